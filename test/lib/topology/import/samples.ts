import { formatProblem } from '../../../../lib/input/problem.ts';
import { formatLink } from '../../../../lib/topology/data-plane.ts';
import { listProblems, read } from '../../scenario/reading.ts';

/** The graphs have one label twice, parallel edges, a self-loop and a separate part. */
export const SAMPLES = {
  'net.graphml': `<?xml version="1.0" encoding="utf-8"?><graphml>
<key id="d7" for="node" attr.name="label"/><key id="d1" for="edge" attr.name="LinkSpeed"/>
<graph edgedefault="undirected">
<node id="5"><data key="d7">A &amp; é</data></node>
<node id="0"><data key="d7">None</data></node>
<node id="9"><data key="d7">None</data></node><node id="2"/>
<edge source="9" target="0"/>
<edge source="5" target="0"><data key="d1">10</data></edge><edge source="0" target="5"/>
<edge source="9" target="9"/>
</graph></graphml>`,
  'net.gml': `# a comment
graph [
node [ id 5 label "A &amp; &#233;" Longitude -1.5 ]
node [ id 0 label "None" graphics [ x 1 ] ]
node [ id 9 label "None" ] node [ id 2 ]
edge [ source 5 target 0 LinkSpeed "10" ] edge [ source 5 target 0 ]
edge [ source 0 target 9 ]
edge [ source 9 target 9 ]
]`,
  'net.dot': `graph Lab {
rankdir = LR; target = "tcp";
h2 [group=hosts]; h1 [ip="10.1.0.1/24"]
subgraph core { node [group=switches]; s1; s2 [dpid=42] }
h1 -- s1 [label="0 4"]; h2 -- s2:1 /* { */
s1 -- s2 [label="2 3", delay="5ms", color=red]
}`,
  'net.mn': `{ "application": { "ipBase": "10.2.0.0/16" },
"controllers": [{ "opts": { "hostname": "c0" } }],
"hosts": [{ "number": "7", "opts": { "hostname": "h7", "nodeNum": 7, "sched": "host" } },
  { "number": "1", "opts": { "hostname": "h1", "ip": "10.2.0.50", "defaultRoute": "10.2.0.9" } }],
"switches": [{ "number": "1", "opts": { "hostname": "s1", "dpid": "10", "netflow": "0", "switchType": "default" } }],
"links": [{ "src": "s1", "dest": "h7", "opts": { "bw": 5, "delay": "2ms", "loss": 1, "jitter": "1ms" } },
  { "src": "h1", "dest": "s1", "opts": {} }] }`,
};

export function load(name, text = SAMPLES[name]) {
  const { topology, warnings } = read(`topology: { file: ${name} }`, { [name]: text });
  return { ...topology, wiring: topology.links.map(formatLink), warnings: warnings.map(formatProblem) };
}

export function refuse(name, text) {
  return listProblems(`topology: { file: ${name} }`, { [name]: text }).join('\n');
}
