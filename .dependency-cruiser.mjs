// Imports run one way. A folder may import those before it in its list, and harness/ may import all of lib/.
const LAYERS = {
  lib: [
    'input',
    'packet',
    'topology',
    'openflow',
    'flow-tree',
    'capture',
    'traffic',
    'metrics',
    'expect',
    'steps',
    'scenario',
    'result',
    'render',
  ],
  harness: [
    'sandbox',
    'input',
    'agent',
    'containers',
    'controllers',
    'lab',
    'snapshots',
    'steps',
    'run',
    'analyze',
    'library',
    'ui',
    'shell',
    'cli',
  ],
};

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });
const anyOf = (root, folders) => `^${root}/(${folders.join('|')})/`;

const layerRules = Object.entries(LAYERS).flatMap(([root, folders]) => [
  ...folders.map((folder, index) =>
    forbid(
      `${root}/${folder} imports only the folders before it`,
      { path: anyOf(root, [folder]) },
      { path: `^${root}/`, pathNot: anyOf(root, folders.slice(0, index + 1)) },
    ),
  ),
  forbid(`a new folder of ${root} needs a place in the list`, { path: `^${root}/`, pathNot: anyOf(root, folders) }, {}),
]);

export default {
  forbidden: [
    ...layerRules,
    forbid('lib never imports harness', { path: '^lib/' }, { path: '^harness/' }),
    forbid('no cycle', {}, { circular: true }),
  ],
  // dependency-cruiser cannot parse with TypeScript 7, which has no JavaScript API. swc also sees imports of types.
  options: { parser: 'swc', includeOnly: '^(lib|harness)/' },
};
