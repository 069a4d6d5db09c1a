import { accessSync, constants, lstatSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { countOf, quote } from '../../lib/input/wording.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import { UsageError } from '../input/usage-error.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { watchInterrupts } from './interrupts.ts';
import { type AttachFlags, addAttachFlags, describeAttach, makeScratchFolder } from './trace.ts';

export function addRecordCommand(program: Command): void {
  const command = program
    .command('record')
    .description('save your running Mininet or Containernet as a scenario that expects its present paths (needs root)')
    .argument('<file>', 'the scenario to write; it must not exist')
    .option('--packet <filter...>', 'what to send between each pair of hosts, as tcpdump filters', ['icmp']);
  addAttachFlags(command).action(record);
}

async function record(file: string, options: AttachFlags & { packet: string[] }): Promise<void> {
  const { describeFileError } = await import('../input/disk-files.ts');
  const { findDrivers } = await import('../lab/drivers/choose.ts');
  const { recordNetwork } = await import('../run/record.ts');
  const tryWriting = (work: () => void) => {
    try {
      work();
    } catch (error) {
      throw new UsageError(`cannot write ${quote(file)} (${describeFileError(error)}); name another file`);
    }
  };
  tryWriting(() => {
    if (lstatSync(file, { throwIfNoEntry: false })) throw new Error('it exists, and record never overwrites');
    if (!/\.ya?ml$/i.test(file)) throw new Error('the name of a scenario ends in .yaml');
    accessSync(dirname(file), constants.W_OK);
  });
  const { text, recording, warnings, fault } = await recordNetwork(file, describeAttach(options), options.packet, {
    drivers: await findDrivers('direct'),
    outDir: makeScratchFolder(),
    signal: watchInterrupts(),
    onProgress() {},
  });
  tryWriting(() => writeFileSync(file, text, { flag: 'wx' }));
  for (const warning of warnings) console.log(`note: ${clean(warning)}`);
  if (fault !== undefined) throw new LabError(`${file} is written, but needs mending before it runs:\n${fault}`);
  console.log(clean(`wrote ${file}, with ${countOf(recording.probes.length, 'probe')}; run it with "flowtree run"`));
}
