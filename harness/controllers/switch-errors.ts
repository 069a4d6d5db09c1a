import { groupBy } from '../../lib/input/collections.ts';
import type { SwitchError } from '../agent/control/control-tap.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';

/** Puts errors into words with Open vSwitch's own decoder, which also shows the message that each refuses. */
export async function describeErrors(
  errors: SwitchError[],
  sandbox: Sandbox,
): Promise<{ name: string; text: string }[]> {
  // The type and code, and for an extension its vendor.
  const byCause = groupBy(errors, ({ message }) => message.subarray(8, message[8] === 0xff ? 16 : 12).join());
  const describe = async ([first, ...others]: SwitchError[]) => {
    const hex = Buffer.from(first?.message.subarray(0, 30_000) ?? []).toString('hex');
    const { stdout } = await sandbox.attempt(['ovs-ofctl', 'ofp-print', hex]);
    const [head = '', ...request] = stdout.split('\n');
    const name = /: (\w+)$/.exec(head.trim())?.[1] ?? 'an unknown error';
    const more = others.length > 0 ? ` (and ${others.length} more like it)` : '';
    const lines = request.filter((line) => /^[A-Z]/.test(line)).map((line) => `\n  in answer to ${line.slice(0, 400)}`);
    return { name, text: `${first?.switch} sent the controller ${name}${more}${lines[0] ?? ''}` };
  };
  return Promise.all([...byCause.values()].map(describe));
}
