import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../lib/input/problem.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import { findExitStatus } from '../../lib/result/status.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { askLab, isInLabShell } from '../shell/socket.ts';
import { watchInterrupts } from './interrupts.ts';
import { parseTimeoutMs } from './run-flags.ts';
import { chooseStyle } from './style.ts';

export interface AttachFlags {
  network?: string;
  wait?: number;
}

export function addTraceCommand(program: Command): void {
  const command = program
    .command('trace')
    .description(
      "print where one packet goes in your running Mininet or Containernet (needs root), or in a lab's shell",
    )
    .argument('<from>', 'the host that sends it')
    .argument('<to>', 'the host that it is addressed to')
    .argument('[packet...]', 'what to send, as a tcpdump filter such as "tcp dst port 80" (default: icmp)')
    .option('--json', 'print the report, alone, on standard output')
    .option('--out <dir>', 'where to write the report (default: nowhere)');
  addAttachFlags(command).action(trace);
}

export function addAttachFlags(command: Command): Command {
  return command
    .option('--network <pid>', 'where several networks are running, the process that started yours')
    .option(
      '--wait <duration>',
      'the quiet time after which a probe counts as ended (default: 100ms, or 500ms with a controller)',
      parseTimeoutMs,
    );
}

/** The `topology` of a scenario that does what these flags ask. */
export function describeAttach({ network, wait }: AttachFlags) {
  if (network !== undefined && !/^[1-9]\d{0,8}$/.test(network)) throw new UsageError('--network takes a process id');
  return { attach: network === undefined ? true : Number(network), ...(wait && { wait: `${wait}ms` }) };
}

export function makeScratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'flowtree-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

async function trace(
  from: string,
  to: string,
  words: string[],
  options: AttachFlags & { json?: boolean; out?: string },
) {
  const { readMadeScenario } = await import('../input/read-made-scenario.ts');
  const { encodeReport } = await import('../../lib/result/encode-report.ts');
  const { formatProbe } = await import('../../lib/render/terminal/probe.ts');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { makeReportFolder, writeReport } = await import('../run/report-folder.ts');
  const { runSuite } = await import('../run/run-suite.ts');

  const step = { probe: { from, to, ...(words.length > 0 && { packet: words.join(' ') }) } };
  // The user wrote no file, so a mistake has no place in one.
  const refuse = (message: string) => new UsageError(message.replace(/^trace:\d+:\d+ +/gm, ''));
  const read = () => {
    try {
      return readMadeScenario('trace', { topology: describeAttach(options), steps: [step] });
    } catch (error) {
      throw error instanceof InputError ? refuse(error.message) : error;
    }
  };
  const attach = async () =>
    runSuite([read()], {
      drivers: await findDrivers('direct'),
      outDir: options.out === undefined ? makeScratchFolder() : makeReportFolder(options.out),
      jobs: 1,
      repeat: 1,
      updateSnapshots: false,
      signal: watchInterrupts(),
      onProgress() {},
      onActivity() {},
      onScenario() {},
    });
  const isInLab = options.network === undefined && isInLabShell();
  const report = await (isInLab ? askLab(step) : attach());
  if (isInLab && options.out !== undefined) writeReport(makeReportFolder(options.out), report);
  if (options.json) for (const piece of encodeReport(report)) process.stdout.write(piece);
  const terminal = options.json ? process.stderr : process.stdout;
  for (const { error, isBadInput, probes, warnings } of report.scenarios) {
    // After an error the tree is not shown, since a late copy may have proved it wrong.
    if (error !== undefined && !report.interrupted) throw isBadInput ? refuse(error) : new LabError(error);
    const lines = error === undefined ? probes.flatMap((probe) => formatProbe(probe, chooseStyle(terminal))) : [];
    terminal.write([...lines, ...warnings.map((text) => `note: ${clean(text)}`), ''].join('\n'));
  }
  process.exitCode = findExitStatus(report);
}
