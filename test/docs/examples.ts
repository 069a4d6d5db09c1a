import { readPage } from './pages.ts';

const TOPOLOGY = `topology:
  hosts: [h1, h2, h3, h4, outside, database]
  switches: [s1, s2]
  links: [h1 -- s1, h2 -- s2, s1 -- s2, h3 -- s1, h4 -- s2, outside -- s1, database -- s2]
`;

/** What the examples name. The examples themselves are in lab/. */
export const NAMED_FILES = {
  'lab/firewall.ts': readPage('scenarios/apps/firewall.ts'),
  'lab/site/hello.txt': 'hello\n',
  'lab/node/Dockerfile': 'FROM flowtree/host\n',
  'lab/app.py': '',
  'lab/faucet.yaml': readPage('scenarios/faucet/stack/faucet.yaml'),
  'lab/s2.flows': 'in_port=2,actions=output:1\n',
  'lab/Abilene.graphml':
    '<graphml><graph edgedefault="undirected"><node id="0"/><node id="1"/><edge source="0" target="1"/></graph></graphml>',
  'lab/campus.py': `from mininet.topo import LinearTopo
topos = {"campus": lambda floors: LinearTopo(k=floors)}
`,
  'lab/office.py': readPage('scenarios/scripts/office.py'),
  'networks/campus.yaml': TOPOLOGY,
};

export function isComplete(text: string): boolean {
  return /^topology:/m.test(text) && /^steps:/m.test(text);
}

/** A list is taken as steps, and what has no topology gets the one above. */
export function completeExample(text: string): string {
  const keys = text.startsWith('- ') ? `steps:\n${text}` : text;
  return /^topology:/m.test(keys) ? keys : `${keys}${TOPOLOGY}`;
}
