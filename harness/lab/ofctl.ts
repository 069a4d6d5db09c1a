import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import DataLoader from 'dataloader';
import pLimit from 'p-limit';
import {
  blankStatistics,
  classifyDumpReply,
  type DumpCommand,
  encodeCountRequest,
  encodeDumpRequest,
  readRuleCount,
} from '../../lib/openflow/dump-requests.ts';
import { MessageSplitter } from '../../lib/openflow/message-splitter.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { OVS_DIR } from '../sandbox/layout.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { withDeadline } from '../sandbox/wait.ts';

/** Each command waits for several passes of ovs-vswitchd's main loop, so running many at once saves time. */
const PARALLEL_COMMANDS = 96;
const PARALLEL_DUMPS = 256;
const TIMEOUT_S = 300;

export interface OfctlCommand {
  bridge: string;
  /** Arguments that reach a shell unquoted. Text from a user must go in `lines` instead. */
  words: string[];
  /** As `words`, but after the switch's name. */
  operands?: string[];
  lines?: string[];
}

interface DumpRequest {
  bridge: string;
  command: DumpCommand;
  /** The rules' ages and counters may be those of an earlier dump. */
  allowsOldCounters?: boolean;
}

/** Runs ovs-ofctl for many switches at once. Spawning it from Node for each switch would dominate a run's time. */
export class Ofctl {
  /** Gives what ovs-ofctl said if it failed. */
  readonly change = batchCalls((changes: readonly OfctlCommand[]) => this.#changeAll(changes));
  /** Gives what `ovs-ofctl --no-names COMMAND` prints, in OpenFlow 1.3 unless the command names a version. */
  readonly dump = batchCalls((dumps: readonly DumpRequest[]) => this.#dumpAll(dumps));
  readonly #sandbox: Sandbox;
  readonly #limitCounts = pLimit(PARALLEL_DUMPS);
  /** The last dump of each kind from each switch. One that has not changed needs no process to print it. */
  readonly #printed = new Map<string, { content: Buffer; text: string }>();
  #batchCount = 0;

  constructor(sandbox: Sandbox) {
    this.#sandbox = sandbox;
  }

  /** Asks the switch itself, so no process is started. */
  countRules(bridge: string, version: '1.0' | '1.3'): Promise<number> {
    return this.#limitCounts(async () => {
      const asked = this.#sandbox.guard(this.#ask(bridge, encodeCountRequest(version)));
      const replies = await withDeadline('a switch to count its rules', asked, TIMEOUT_S * 1000);
      return replies.reduce((sum, reply) => sum + readRuleCount(reply), 0);
    });
  }

  async #changeAll(changes: readonly OfctlCommand[]): Promise<(string | undefined)[]> {
    const folder = `/run/ofctl-${++this.#batchCount}`;
    const reach = (name: string) => this.#sandbox.reach(`${folder}/${name}`);
    this.#sandbox.signal.throwIfAborted();
    mkdirSync(reach(''));
    // With names allowed, ovs-ofctl first downloads the features of 254 tables.
    const script = changes.map(({ bridge, words, operands = [], lines }, index) => {
      if (lines) writeFileSync(reach(`${index}.in`), `${lines.join('\n')}\n`);
      const command = [
        'ovs-ofctl',
        `--timeout=${TIMEOUT_S}`,
        '--no-names',
        ...words,
        `unix:${locateSocket(bridge)}`,
        ...operands,
        ...(lines ? [`${index}.in`] : []),
      ];
      const pause = (index + 1) % PARALLEL_COMMANDS === 0 ? ' wait' : '';
      return `{ ${command.join(' ')} 2>${index}.err || : >${index}.failed; } &${pause}`;
    });
    await this.#sandbox.run(['sh'], [`cd ${folder}`, ...script, 'wait\n'].join('\n'));
    const refusals = changes.map((_, index) =>
      existsSync(reach(`${index}.failed`)) ? readFileSync(reach(`${index}.err`), 'utf8') : undefined,
    );
    rmSync(reach(''), { recursive: true });
    return refusals;
  }

  /** Sends the dump requests to the switches directly, and has a single ovs-ofctl print all the replies. */
  async #dumpAll(dumps: readonly DumpRequest[]): Promise<string[]> {
    const asked = pLimit(PARALLEL_DUMPS).map(dumps, ({ bridge, command }, xid) =>
      this.#ask(bridge, encodeDumpRequest(command, xid)),
    );
    const replies = await withDeadline(
      'the switches to give their tables',
      this.#sandbox.guard(asked),
      TIMEOUT_S * 1000,
    );
    const answers = dumps.map(({ bridge, command, allowsOldCounters }, xid) => {
      const [key, own] = [`${bridge} ${command}`, replies[xid] ?? []];
      const content = allowsOldCounters || command !== 'dump-flows' ? blankStatistics(command, own) : undefined;
      const last = this.#printed.get(key);
      return { key, own, content, known: content && last?.content.equals(content) ? last.text : undefined };
    });
    const unknown = Buffer.concat(answers.flatMap(({ own, known }) => (known === undefined ? own : [])));
    const text =
      unknown.length > 0 ? await this.#sandbox.run(['ovs-ofctl', '--no-names', 'ofp-parse', '-'], unknown) : '';
    const parts = dumps.map((): string[] => []);
    for (const part of text.split(/^(?=OFPST_)/m)) parts[Number(/\(xid=(\w+)\)/.exec(part)?.[1])]?.push(part);
    return answers.map(({ key, content, known }, xid) => {
      const text = known ?? parts[xid]?.join('').trimEnd() ?? '';
      if (content) this.#printed.set(key, { content, text });
      return text;
    });
  }

  #ask(bridge: string, request: Buffer): Promise<Buffer[]> {
    return new Promise((resolve, reject) => {
      const [socket, splitter] = [connect(this.#sandbox.reach(locateSocket(bridge))), new MessageSplitter()];
      const replies: Buffer[] = [];
      socket.on('error', () => {}).on('close', () => reject(new LabError(`the switch ${bridge} does not answer`)));
      socket.write(request);
      socket.on('data', (chunk) => {
        for (const message of splitter.push(chunk)) {
          const kind = classifyDumpReply(message);
          if (kind === 'part' || kind === 'last') replies.push(message);
          if (kind === 'last') resolve(replies);
          if (kind === 'last' || kind === 'error') socket.destroy();
        }
      });
    });
  }
}

/** Gathers the calls that are made in one turn of the event loop, and serves them together, in order. */
function batchCalls<Call, Result>(serve: DataLoader.BatchLoadFn<Call, Result>) {
  const loader = new DataLoader(serve, { cache: false, batchScheduleFn: setImmediate });
  return (call: Call) => loader.load(call);
}

function locateSocket(bridge: string): string {
  return `${OVS_DIR}/${bridge}.mgmt`;
}
