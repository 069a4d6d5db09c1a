// Steps at their usual size and at ten times that, to show that time and memory grow no faster than the work.
import { measureRun, seconds, writeScenario } from './measure.ts';
import { ALL_PAIRS, makeChain } from './workloads.ts';

const PAIR = { from: 'h1', to: 'h2' };

interface Growth {
  name: string;
  /** The usual size. */
  size: number;
  makeSteps(size: number): object[];
}

const GROWTHS: Growth[] = [
  {
    name: '`connect`, exchanges',
    size: 60,
    makeSteps: (size) =>
      Array(size / 12).fill({ connect: { from: 'all', to: 'all', port: 80, expect: { symmetric: true } } }),
  },
  {
    name: '`exec` with `trace`, pings',
    size: 200,
    makeSteps: (size) => [
      { exec: { on: 'h1', command: `ping -q -c ${size} -i 0.002 h2`, trace: 'icmp', expect: { shortest: true } } },
    ],
  },
  { name: '`flows`', size: 400, makeSteps: (flows) => [{ probe: { ...PAIR, packet: 'tcp', flows } }] },
  {
    name: '`watch`, probes',
    size: 400,
    makeSteps: (size) => [{ watch: { ...PAIR, every: '5ms', during: [{ wait: `${5 * size}ms` }] } }],
  },
  {
    name: '`explore`, sequences',
    size: 10,
    makeSteps: (sequences) => [{ explore: { sequences, check: [ALL_PAIRS] } }],
  },
];

export async function printGrowth(print: (...cells: string[]) => void): Promise<void> {
  for (const { name, size, makeSteps } of GROWTHS) {
    const small = await measureRun(writeLab(makeSteps(size)));
    const large = await measureRun(writeLab(makeSteps(10 * size)));
    print(
      `${name}: ${(10 * size).toLocaleString('en')}`,
      seconds(large.stepsS),
      `a tenth as many: ${seconds(small.stepsS)}, ${small.ownMb.toFixed(0)} MB`,
      `${(large.stepsS / small.stepsS).toFixed(1)}x the time`,
      `${large.ownMb.toFixed(0)} + ${large.switchMb.toFixed(0)} MB`,
    );
  }
}

/** A minute of iperf3, after which every probe must still take a shortest path. */
export async function printFlood(print: (...cells: string[]) => void): Promise<void> {
  const steps = [
    { exec: { on: 'h2', command: 'iperf3 --server --one-off --daemon; until ss -ltn | grep -q 5201; do :; done' } },
    { exec: { on: 'h1', command: 'iperf3 --client h2 --time 60', trace: 'tcp', timeout: '2m' } },
    ALL_PAIRS,
  ];
  const { stepsS, reportMb, ownMb, switchMb } = await measureRun(writeLab(steps));
  const result = `a report of ${reportMb.toFixed(0)} MB; the next probes are right`;
  print(
    'A minute of iperf3, traced',
    seconds(stepsS),
    'none',
    result,
    `${ownMb.toFixed(0)} + ${switchMb.toFixed(0)} MB`,
  );
}

/** A chain of four switches, which also carries ARP. */
function writeLab(steps: object[]): string {
  const chain = makeChain(4, steps);
  for (const rules of Object.values<string[]>(chain.rules)) rules.push('arp,actions=flood');
  return writeScenario('growth', chain);
}
