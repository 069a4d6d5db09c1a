import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Entrance } from '../lab/entrances.ts';
import type { RunningLab } from '../lab/lab.ts';
import { nodeCommand } from '../sandbox/calls.ts';
import { findPrograms, LAB_PATH } from '../sandbox/programs.ts';
import { SHELL_DIR } from './socket.ts';

const BIN = `${SHELL_DIR}/bin`;
/** A node of any other name is reached through `on`. */
const COMMAND_NAME = /^(?!(on|flowtree)$)[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,60}$/u;

/** Writes the shell's commands into the lab's own /run, and returns the one that starts the shell. */
export function writeCommands(lab: RunningLab, shell: string, isInteractive: boolean): string {
  const write = (path: string, text: string) =>
    writeFileSync(lab.sandbox.reach(path), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  const entrances = lab.listEntrances();
  mkdirSync(lab.sandbox.reach(BIN), { recursive: true });
  write(`${BIN}/on`, describeOn(entrances));
  write(
    `${BIN}/flowtree`,
    `exec ${nodeCommand('../cli/main', import.meta.url)
      .map(quote)
      .join(' ')} "$@"`,
  );
  for (const { name } of entrances) if (COMMAND_NAME.test(name)) write(join(BIN, name), `exec ${BIN}/on ${name} "$@"`);

  // The user's own start-up file comes first, since it may set the path and the prompt afresh.
  const setPath = `export PATH=${BIN}:$PATH`;
  write(`${SHELL_DIR}/bashrc`, `[ ! -r ~/.bashrc ] || . ~/.bashrc\n${setPath}\nPS1="$FLOWTREE_PROMPT> "`);
  const flags = isInteractive && basename(shell) === 'bash' ? ` --rcfile ${SHELL_DIR}/bashrc` : '';
  const start = `export SHELL=${quote(shell)} FLOWTREE_PROMPT="\${1:-flowtree}" PS1="\${1:-flowtree}> "`;
  write(
    `${SHELL_DIR}/start`,
    `${setPath}\n${start}\nexport FLOWTREE_SHELL_INPUT="$(readlink /proc/$$/fd/0)"\nexec "$SHELL"${flags}`,
  );
  return `${SHELL_DIR}/start`;
}

/** The script `on NODE COMMAND...`. With no command it opens a shell there, and one word alone is a shell's line. */
function describeOn(entrances: Entrance[]): string {
  const addresses = entrances.flatMap(({ name, address }) => (address ? `${quote(name)}) word=${address} ;;` : []));
  return `PATH=${quote(LAB_PATH)}
[ $# -gt 0 ] || { echo 'usage: on NODE [COMMAND...]' >&2; exit 2; }
node=$1; shift
is_first=1
for word; do
  shift
  [ -n "$is_first" ] || case $word in
    ${addresses.join('\n    ')}
  esac
  set -- "$@" "$word"; is_first=
done
[ $# != 1 ] || case $1 in *' '*) set -- sh -c "$1" ;; esac
terminal=; [ -t 0 ] && [ -t 1 ] && terminal=t
case $node in
  ${entrances.map((entrance) => `${quote(entrance.name)}) ${describeEntry(entrance)} ;;`).join('\n  ')}
esac
echo "on: there is no node named $node" >&2
exit 2`;
}

function describeEntry({ namespace, container }: Entrance): string {
  const [docker] = container ? findPrograms('docker') : [];
  if (container && docker) {
    // Where a list of commands is piped in, "docker exec -i" would swallow the rest of it.
    const input = `[ -t 0 ] || [ "$(readlink /proc/$$/fd/0)" != "$FLOWTREE_SHELL_INPUT" ] || exec </dev/null`;
    const command = `${quote(docker)} -H ${quote(container.engine)} exec -i$terminal ${container.id}`;
    return `[ $# -gt 0 ] || set -- sh; ${input}; exec env -u DOCKER_CONTEXT ${command} "$@"`;
  }
  const enter = namespace === undefined ? '' : `nsenter --net=${quote(namespace)} `;
  return `[ $# -gt 0 ] || set -- ${SHELL_DIR}/start "$node"; exec ${enter}env "$@"`;
}

function quote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}
