/**
 * Reduced ordered binary decision diagrams, in one table for the process. A node is an index into the table, and
 * equal functions are the same node. Smaller levels stand nearer the root.
 */
export const FALSE = 0;
export const TRUE = 1;

export const AND = 0;
export const OR = 1;
export const MINUS = 2;
type Operator = typeof AND | typeof OR | typeof MINUS;

/** The table takes 20 bytes a node. */
const MAX_NODES = 2 ** 24;
/** Stops exponential growth long before it fills the table. */
const MAX_NEW_NODES_PER_OPERATION = 2 ** 21;
const MAX_CACHE_ENTRIES = 2 ** 21;
/** Freeing nodes empties the cache, so it is not worth doing for fewer than this. */
const MIN_NODES_TO_SWEEP = 2 ** 16;
const LEAF_LEVEL = 2 ** 30;

export class HeaderSetLimitError extends Error {
  override readonly name = 'HeaderSetLimitError';

  constructor() {
    super(
      `the set of headers is too intricate (the limit is ${MAX_NEW_NODES_PER_OPERATION} decision nodes in one step, ` +
        `and ${MAX_NODES} in all); use fewer conditions on scattered bits`,
    );
  }
}

let capacity = 2 ** 14;
let count = 2;
let ceiling = MAX_NODES;
/** Four numbers a node: level, low, high, and the next older node of its bucket. */
let nodes = new Int32Array(capacity * 4);
let buckets = new Int32Array(capacity);
/** Three numbers an entry: the left node with the operator, the right node, the result. A collision overwrites. */
let cache = new Int32Array(capacity * 3);
let cacheMask = capacity - 1;
nodes.set([LEAF_LEVEL, FALSE, FALSE, 0, LEAF_LEVEL, TRUE, TRUE, 0]);

export const levelOf = (node: number): number => nodes[node * 4] ?? LEAF_LEVEL;
export const lowOf = (node: number): number => nodes[node * 4 + 1] ?? FALSE;
export const highOf = (node: number): number => nodes[node * 4 + 2] ?? FALSE;
const olderOf = (node: number): number => nodes[node * 4 + 3] ?? 0;

export function makeNode(level: number, low: number, high: number): number {
  if (low === high) return low;
  for (let node = buckets[hash(level, low, high) & (capacity - 1)] ?? 0; node !== 0; node = olderOf(node)) {
    if (lowOf(node) === low && highOf(node) === high && levelOf(node) === level) return node;
  }
  if (count >= ceiling) throw new HeaderSetLimitError();
  if (count === capacity) grow();
  nodes[count * 4] = level;
  nodes[count * 4 + 1] = low;
  nodes[count * 4 + 2] = high;
  link(count);
  return count++;
}

export function combine(operator: Operator, left: number, right: number): number {
  const mark = count;
  ceiling = Math.min(MAX_NODES, count + MAX_NEW_NODES_PER_OPERATION);
  try {
    return apply(operator, left, right);
  } catch (error) {
    dropNodesFrom(mark);
    throw error;
  } finally {
    ceiling = MAX_NODES;
  }
}

/** True wherever some choice of the forgotten levels makes `root` true. */
export function forgetLevels(root: number, isForgotten: (level: number) => boolean): number {
  const done = new Map<number, number>();
  const visit = (node: number): number => {
    let result = node <= TRUE ? node : done.get(node);
    if (result !== undefined) return result;
    const [low, high] = [visit(lowOf(node)), visit(highOf(node))];
    result = isForgotten(levelOf(node)) ? combine(OR, low, high) : makeNode(levelOf(node), low, high);
    done.set(node, result);
    return result;
  };
  return visit(root);
}

/** Runs `build`, then frees the nodes that it made and that its result does not need. */
export function keepOnlyResult(build: () => number): number {
  const mark = count;
  try {
    const root = build();
    return count - mark < MIN_NODES_TO_SWEEP ? root : sweep(root, mark);
  } catch (error) {
    if (count - mark >= MIN_NODES_TO_SWEEP) dropNodesFrom(mark);
    throw error;
  }
}

/** Runs `use`, then frees the nodes that it made. */
export function keepNothing<T>(use: () => T): T {
  const mark = count;
  try {
    return use();
  } finally {
    if (count > mark) dropNodesFrom(mark);
  }
}

function apply(operator: Operator, left: number, right: number): number {
  if (operator === MINUS) {
    if (left === FALSE || right === TRUE || left === right) return FALSE;
    if (right === FALSE) return left;
  } else {
    if (left > right) return apply(operator, right, left);
    if (left === right) return left;
    if (left === FALSE) return operator === AND ? FALSE : right;
    if (left === TRUE) return operator === AND ? right : TRUE;
  }
  const key = left * 4 + operator;
  const hashed = hash(operator, left, right);
  let slot = (hashed & cacheMask) * 3;
  if (cache[slot] === key && cache[slot + 1] === right) return cache[slot + 2] ?? FALSE;

  const level = Math.min(levelOf(left), levelOf(right));
  const leftSplits = levelOf(left) === level;
  const rightSplits = levelOf(right) === level;
  const low = apply(operator, leftSplits ? lowOf(left) : left, rightSplits ? lowOf(right) : right);
  const high = apply(operator, leftSplits ? highOf(left) : left, rightSplits ? highOf(right) : right);
  const result = makeNode(level, low, high);

  // The cache may have grown meanwhile.
  slot = (hashed & cacheMask) * 3;
  cache[slot] = key;
  cache[slot + 1] = right;
  cache[slot + 2] = result;
  return result;
}

/** Children are older than their parents, so one pass down finds the live nodes and one pass up packs them. */
function sweep(root: number, mark: number): number {
  const end = count;
  const moved = new Int32Array(end - mark);
  const keep = (node: number): void => {
    if (node >= mark) moved[node - mark] = 1;
  };
  const follow = (node: number): number => (node < mark ? node : (moved[node - mark] ?? FALSE));
  keep(root);
  for (let node = end - 1; node >= mark; node--) {
    if (moved[node - mark] === 0) continue;
    keep(lowOf(node));
    keep(highOf(node));
  }
  dropNodesFrom(mark);
  for (let node = mark; node < end; node++) {
    if (moved[node - mark] === 0) continue;
    moved[node - mark] = makeNode(levelOf(node), follow(lowOf(node)), follow(highOf(node)));
  }
  return follow(root);
}

/** The newest node is always the first of its bucket. */
function dropNodesFrom(mark: number): void {
  while (count > mark) {
    count--;
    buckets[bucketOf(count)] = olderOf(count);
  }
  cache.fill(0);
}

function grow(): void {
  capacity *= 2;
  const old = nodes;
  nodes = new Int32Array(capacity * 4);
  nodes.set(old);
  buckets = new Int32Array(capacity);
  for (let node = 2; node < count; node++) link(node);
  if (capacity > MAX_CACHE_ENTRIES) return;
  cache = new Int32Array(capacity * 3);
  cacheMask = capacity - 1;
}

function link(node: number): void {
  const bucket = bucketOf(node);
  nodes[node * 4 + 3] = buckets[bucket] ?? 0;
  buckets[bucket] = node;
}

function bucketOf(node: number): number {
  return hash(levelOf(node), lowOf(node), highOf(node)) & (capacity - 1);
}

function hash(a: number, b: number, c: number): number {
  const mixed = Math.imul(a, 0x27d4eb2f) ^ Math.imul(b, 0x9e3779b1) ^ Math.imul(c, 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}
