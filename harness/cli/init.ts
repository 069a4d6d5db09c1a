import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { quote } from '../../lib/input/wording.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import { describeFileError } from '../input/disk-files.ts';
import { UsageError } from '../input/usage-error.ts';

const FIRST_SCENARIO = `# flowtree boots this network, sends the probes below, and checks where each one went.
name: web gets through, ssh does not

# h1 ─ s1 ─ s2 ─ h2. The Nth host has the address 10.0.0.N.
topology:
  hosts: [h1, h2]
  switches: [s1, s2]
  links:
    - h1 -- s1:1 # the number is the switch's port
    - h2 -- s2:1
    - s1:2 -- s2:2

# In ovs-ofctl syntax. A packet that no rule matches is dropped.
rules:
  s1:
    - priority=10,in_port=1,actions=output:2
    - priority=10,in_port=2,actions=output:1
  s2:
    - priority=20,tcp,tp_dst=22,actions=drop
    - priority=10,in_port=1,actions=output:2
    - priority=10,in_port=2,actions=output:1

steps:
  # A probe is one real packet, described in tcpdump's filter syntax.
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 80
      expect:
        paths: [h1 -> s1 -> s2 -> h2]

  # A path that ends at a switch was dropped there. Remove the rule for port 22 to see this step fail.
  - probe:
      from: h1
      to: h2
      packet: tcp dst port 22
      expect:
        paths: [h1 -> s1 -> s2]

  # Cut the only link between the switches: nothing arrives.
  - link-down: s1 -- s2
  - probe: { from: h1, to: h2, packet: tcp dst port 80, expect: { reaches: [] } }
`;

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('write a first scenario')
    .argument('[file]', 'where to write it', 'flowtree.yaml')
    .action(init);
}

function init(file: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, FIRST_SCENARIO, { flag: 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    const cause = code === 'EEXIST' && syscall === 'open' ? 'it already exists' : describeFileError(error);
    throw new UsageError(`cannot write ${quote(file)}: ${cause}; name another file, as in "flowtree init lab.yaml"`);
  }
  const launcher = process.env.npm_command === 'exec' ? 'npx flowtree' : 'flowtree';
  console.log(clean(`Wrote ${file}. Run it with: ${launcher} run ${quoteForShell(file)}`));
}

function quoteForShell(file: string): string {
  const path = file.startsWith('-') ? `./${file}` : file;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
