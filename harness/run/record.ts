import { formatRecording, type Recording } from '../../lib/render/recorded-scenario.ts';
import { readLoneStep } from '../../lib/scenario/read-lone-step.ts';
import { NO_ADDRESS } from '../../lib/topology/data-plane.ts';
import { diskFiles } from '../input/disk-files.ts';
import { readMadeScenario } from '../input/read-made-scenario.ts';
import { LabError, messageOf } from '../sandbox/lab-error.ts';
import { runScenario } from './run-scenario.ts';
import { Session, type SessionOptions } from './session.ts';

const DIFFERS = 'the running network gave this tree, and its recorded rules alone do not';

type Options = Omit<SessionOptions, 'folder'>;

/** Records the running network as a scenario's text, and tries that in a sealed lab. */
export async function recordNetwork(file: string, topology: object, packets: string[], options: Options) {
  const { recording, warnings } = await observe(topology, packets, options);
  try {
    const scenario = readMadeScenario(file, formatRecording(recording));
    const trial = await runScenario(scenario, { ...options, folder: 'trial', onActivity() {} });
    if (trial.error !== undefined) throw new LabError(trial.error);
    const checked = trial.steps.slice(trial.steps.length - recording.probes.length);
    const differing = recording.probes.filter((_, index) => checked[index]?.status === 'failed');
    for (const probe of differing) probe.knownFailure = DIFFERS;
    if (differing.length > 0) {
      warnings.push(
        `${differing.length} of the probes take other paths in a lab, and are marked "known-failure"; ` +
          'a controller, and what else runs on the hosts, is not recorded, so add yours to the file',
      );
    }
  } catch (error) {
    options.signal?.throwIfAborted();
    return { text: formatRecording(recording), recording, warnings, fault: messageOf(error) };
  }
  return { text: formatRecording(recording), recording, warnings };
}

async function observe(topology: object, packets: string[], options: Options) {
  const steps = packets.map((packet) => ({ probe: { from: 'all', to: 'all', packet } }));
  // The filters are checked with the scenario, before anything is sent.
  const session = new Session(readMadeScenario('record', { topology, steps }), { ...options, folder: 'network' });
  let recording: Recording;
  try {
    await session.start();
    const { plane, tables, links, attachment } = session.lab;
    const hosts = plane.hosts.filter(({ ip }) => ip !== NO_ADDRESS).map(({ name }) => name);
    if (hosts.length < 2) throw new LabError('the network has fewer than two hosts with an IPv4 address to probe');
    const makeStep = (packet: string) => ({ probe: { from: hosts, to: [...hosts], packet } });
    const send = async (step: object) => (await session.run(readLoneStep(step, session.scenario, diskFiles))).probes;
    const learns = plane.switches.some(({ standalone }) => standalone);
    const warmUp = makeStep('icmp');
    // The first packets between two hosts are flooded, and the lasting paths are those of the next.
    if (learns || attachment?.hasController) await send(warmUp);
    if (attachment?.hasController) for (const packet of packets) await send(makeStep(packet));
    const probes: Recording['probes'] = [];
    for (const packet of packets) probes.push(...(await send(makeStep(packet))));
    const dumps = await Promise.all(
      plane.switches.map(async ({ name }) => [name, await tables.dump(name, true)] as const),
    );
    const live = new Set(links.listLiveLinks());
    const down = plane.links.filter((link) => !live.has(link));
    recording = { plane, down, dumps: new Map(dumps), warmUp: learns ? warmUp : undefined, probes };
  } finally {
    await session.stop();
  }
  if (session.report.error !== undefined) throw new LabError(session.report.error);
  return { recording, warnings: session.report.warnings };
}
