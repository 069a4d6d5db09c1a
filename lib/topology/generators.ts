/** What a generator builds with. Nodes are named hN and sN, in the order of their making. */
export interface Builder {
  addSwitch(): string;
  /** A new host, linked to the switch. */
  addHost(to: End): void;
  link(a: End, b: End): void;
}

/** With no port, the node's next free one. */
type End = [node: string, port?: number];

export interface Parameter {
  key: string;
  min: number;
  isEven?: boolean;
  /** Without one, the parameter takes the value of `size`. */
  fallback?: number;
}

interface Generator {
  parameters: Parameter[];
  build(builder: Builder, ...values: number[]): void;
}

const SIZE = { key: 'size', min: 2 };

export const GENERATORS = {
  single: { parameters: [SIZE], build: buildSingle },
  linear: { parameters: [SIZE], build: buildLinear },
  ring: { parameters: [SIZE], build: buildRing },
  mesh: { parameters: [SIZE], build: buildMesh },
  tree: {
    parameters: [
      { key: 'depth', min: 1 },
      { key: 'fanout', min: 2, fallback: 2 },
    ],
    build: buildTree,
  },
  'fat-tree': { parameters: [{ key: 'k', min: 2, isEven: true }], build: buildFatTree },
  torus: {
    parameters: [
      { key: 'rows', min: 2 },
      { key: 'columns', min: 2 },
    ],
    build: buildTorus,
  },
} satisfies Record<string, Generator>;

export type GeneratorName = keyof typeof GENERATORS;

function buildSingle(builder: Builder, size: number): void {
  const hub = builder.addSwitch();
  for (let n = 0; n < size; n++) builder.addHost([hub]);
}

function buildLinear(builder: Builder, size: number): void {
  addHostedSwitches(builder, size);
  for (let n = 1; n < size; n++) builder.link([`s${n}`, 3], [`s${n + 1}`, 2]);
}

function buildRing(builder: Builder, size: number): void {
  buildLinear(builder, size);
  builder.link([`s${size}`, 3], ['s1', 2]);
}

function buildMesh(builder: Builder, size: number): void {
  addHostedSwitches(builder, size);
  for (let a = 1; a < size; a++) {
    for (let b = a + 1; b <= size; b++) builder.link([`s${a}`], [`s${b}`]);
  }
}

/** Mininet's numbering: switches depth first, children on ports 1 to `fanout`, and the parent on the next. */
function buildTree(builder: Builder, depth: number, fanout: number): void {
  const branch = [{ node: builder.addSwitch(), children: 0 }];
  for (let top = branch.at(-1); top; top = branch.at(-1)) {
    const port = ++top.children;
    if (port > fanout) {
      branch.pop();
    } else if (branch.length === depth) {
      builder.addHost([top.node, port]);
    } else {
      const node = builder.addSwitch();
      builder.link([top.node, port], [node, fanout + 1]);
      branch.push({ node, children: 0 });
    }
  }
}

/** The core switches come first, then each pod's aggregation and edge switches. Low ports face the hosts. */
function buildFatTree(builder: Builder, k: number): void {
  const half = k / 2;
  const cores = addSwitches(builder, half * half);
  for (let pod = 0; pod < k; pod++) {
    const aggregations = addSwitches(builder, half);
    for (const edge of addSwitches(builder, half)) {
      for (let n = 0; n < half; n++) builder.addHost([edge]);
      for (const aggregation of aggregations) builder.link([edge], [aggregation]);
    }
    for (const [index, aggregation] of aggregations.entries()) {
      for (const core of cores.slice(index * half, (index + 1) * half)) builder.link([aggregation], [core]);
    }
  }
}

/** Numbered row by row. Ports 2 to 5 face left, right, up and down. */
function buildTorus(builder: Builder, rows: number, columns: number): void {
  addHostedSwitches(builder, rows * columns);
  const at = (row: number, column: number) => `s${(row % rows) * columns + (column % columns) + 1}`;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      builder.link([at(row, column), 3], [at(row, column + 1), 2]);
      builder.link([at(row, column), 5], [at(row + 1, column), 4]);
    }
  }
}

function addSwitches(builder: Builder, count: number): string[] {
  const names: string[] = [];
  while (names.length < count) names.push(builder.addSwitch());
  return names;
}

function addHostedSwitches(builder: Builder, count: number): void {
  for (const name of addSwitches(builder, count)) builder.addHost([name, 1]);
}
