// This file is JavaScript because a worker thread of Node 20 does not get the loader that runs TypeScript in tests.
import { workerData } from 'node:worker_threads';

/** @type {{ port: import('node:worker_threads').MessagePort, answered: Int32Array }} */
const { port, answered } = workerData;

/** Graphviz always lays a graph out. With these settings it leaves every node at one point and routes no edge. */
const NO_LAYOUT = {
  format: 'dot_json',
  engine: 'nop2',
  graphAttributes: { splines: 'none' },
  nodeAttributes: { pos: '0,0', shape: 'plain', label: '' },
};

/** @type {import('@viz-js/viz').Viz | undefined} */
let graphviz;

port.on('message', async (/** @type {string} */ dot) => {
  try {
    graphviz ??= await (await import('@viz-js/viz')).instance();
    const { output, errors } = graphviz.render(dot, NO_LAYOUT);
    const error = errors.find(({ level }) => level === 'error')?.message;
    port.postMessage(error || !output ? { error: error ?? 'no graph' } : { json: output });
  } catch (error) {
    port.postMessage({ crash: error instanceof Error ? error.message : String(error) });
  }
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
});
