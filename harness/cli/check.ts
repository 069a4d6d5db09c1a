import type { Command } from 'commander';
import { formatProblem } from '../../lib/input/problem.ts';
import { countOf } from '../../lib/input/wording.ts';
import { clean } from '../../lib/render/terminal/text.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';

export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('validate scenarios, with no lab')
    .argument('<path...>', 'scenario files, or folders of them')
    .option('--json', 'print the resolved topologies as JSON')
    .action(check);
}

async function check(paths: string[], options: { json?: boolean }): Promise<void> {
  const { loadScenarios } = await import('../input/load-scenarios.ts');
  const scenarios = loadScenarios(paths);
  for (const { place, message } of scenarios.flatMap(({ warnings }) => warnings)) {
    console.error(clean(formatProblem({ place, message: `warning: ${message}` })));
  }
  console.log(options.json ? formatJson(scenarios) : scenarios.map(summarize).join('\n'));
}

function formatJson(scenarios: Scenario[]): string {
  const describe = ({ name, topology, pending }: Scenario) => ({ name, topology, uncheckedNames: pending?.names });
  return JSON.stringify({ scenarios: scenarios.map(describe) }, null, 2);
}

function summarize({ name, file, topology, rules, steps, pending }: Scenario): string {
  if (pending) {
    const when = pending.source.kind === 'script' ? `before ${pending.source.file} has run` : 'before the lab is up';
    const unknown = pending.names.length > 0 ? `these names: ${pending.names.join(', ')}` : 'the network';
    return clean(`✓ ${file}  ${name}: ${countOf(pending.stepCount, 'step')}; ${when}, flowtree cannot know ${unknown}`);
  }
  const counts = [
    countOf(topology.hosts.length, 'host'),
    countOf(topology.switches.length, 'switch', 'switches'),
    countOf(topology.links.length, 'link'),
    countOf([...rules.values()].flat().length, 'rule'),
    countOf(steps.length, 'step'),
  ];
  return clean(`✓ ${file}  ${name}: ${counts.join(', ')}`);
}
