import { RESERVED_PORT } from '../protocol.ts';
import type { Action, Bucket, CtAction, Group, ReservedPort, Rule, Slice } from '../rules/rule.ts';
import { orderActionSet } from './action-set.ts';
import { trackPacket, untrackPacket } from './conntrack.ts';
import type { ModelPacket } from './packet.ts';
import type { PortMarks } from './port-marks.ts';
import { type BucketChooser, weighBucket } from './select.ts';
import type { SwitchTables } from './switch-tables.ts';

/** What a switch does with one packet. */
export interface PipelineResult<P extends ModelPacket> {
  rules: Rule[];
  outputs: { port: number; packet: P }[];
  /** The rules that sent it to the controller. */
  packetInRules: Rule[];
  /** A rule names the switch's own port, LOCAL, as an output. */
  toLocal?: boolean;
  /** The meters that it met, each with the number of outputs before it. It is taken to pass them all. */
  meters: { id: number; rule: Rule; outputCount: number }[];
  /** The ports that held a copy back, such as "port 2 is marked NO_FLOOD". */
  blocks: string[];
  /** Sentences that say why this may not be what happens. */
  gaps: string[];
  /** The tables that had no rule for it. */
  missedTables: number[];
  /** How many of `rules` and of `missedTables` came before the first gap. The later ones are guesses. */
  sure?: { rules: number; missedTables: number };
  /** It met a select group with several buckets to choose from. */
  isHashed?: true;
}

const IN_PORT: Slice = { field: 'inPort', offset: 0, bits: 16 };
const OUTPUT_NAMES = ['in_port', 'normal', 'flood', 'all', 'controller'] as const;
const RESERVED = new Map<number, ReservedPort>(OUTPUT_NAMES.map((name) => [RESERVED_PORT[name], name]));
/** Open vSwitch's own limits, past which it drops the packet. */
const MAX_DEPTH = 64;
const MAX_JUMPS = 4096;
/** The userspace datapath drops a packet after about six, and a select group may use one of them. */
const MAX_RECIRCULATIONS = 4;

/**
 * Follows a packet through a switch as Open vSwitch would. It modifies the packet, so do not use it again.
 * Without `choose`, it follows every bucket that a select group could choose.
 */
export function runPipeline<P extends ModelPacket>(
  tables: SwitchTables,
  livePorts: number[],
  packet: P,
  choose?: BucketChooser,
): PipelineResult<P> {
  return new Pipeline<P>(tables, livePorts, choose).run(packet);
}

export function nameRule({ name }: SwitchTables, { table, text }: Rule): string {
  return `The rule "${text}" in table ${table} of ${name}`;
}

class Pipeline<P extends ModelPacket> {
  readonly #tables: SwitchTables;
  readonly #livePorts: number[];
  readonly #passage: PipelineResult<P> = {
    rules: [],
    outputs: [],
    packetInRules: [],
    meters: [],
    blocks: [],
    gaps: [],
    missedTables: [],
  };
  readonly #choose?: BucketChooser;
  #actionSet: Action[] = [];
  /** The rule that wrote each action of the set. */
  #writers?: Map<Action, Rule>;
  #depth = 0;
  #jumps = 0;
  #overran = false;

  constructor(tables: SwitchTables, livePorts: number[], choose?: BucketChooser) {
    this.#choose = choose;
    this.#tables = tables;
    this.#livePorts = livePorts;
  }

  run(packet: P): PipelineResult<P> {
    if (this.#tables.marks.size > 0 && this.#isBlocked(packet.read(IN_PORT), 'noReceive')) return this.#passage;
    this.#visitTable(0, packet, packet);
    const last = this.#passage.rules.at(-1);
    if (last && this.#actionSet.length > 0) this.#apply(orderActionSet(this.#actionSet), packet, last);
    return this.#overran ? { ...this.#passage, outputs: [], packetInRules: [] } : this.#passage;
  }

  /** `key` is the packet as the table sees it: a resubmit may give it another ingress port for the look-up alone. */
  #visitTable(table: number, packet: P, key: P): void {
    const index = this.#tables.indexes.get(table);
    const { winner, doubts = [] } = index ? key.lookUp(index) : {};
    const last = this.#passage.rules.at(-1);
    if (last && key.hasHiddenNat) this.#doubt(last, 'leads to another table after ct(nat), but not by ct(table=)');
    for (const { rule } of doubts) {
      const [field] = rule.match.unknown;
      if (field) this.#doubt(rule, `matches a field outside the model (${field})`);
      else if (winner && cutActions(rule) !== cutActions(winner.rule)) {
        this.#doubt(winner.rule, `overlaps "${rule.text}" at the same priority, so the switch may use either`);
      }
    }
    if (!winner) {
      this.#passage.missedTables.push(table);
      return;
    }
    this.#passage.rules.push(winner.rule);
    this.#apply(winner.rule.actions, packet, winner.rule);
  }

  #apply(actions: Action[], packet: P, rule: Rule): void {
    for (const action of actions) {
      if (this.#overran) return;
      // An expired TTL ends only this action list. The list that led here continues.
      if (action.kind === 'dec-ttl' && packet.is('ip') && !packet.decrementTtl()) return;
      this.#applyOne(action, packet, this.#writers?.get(action) ?? rule);
    }
  }

  #applyOne(action: Action, packet: P, rule: Rule): void {
    if (action.kind === 'output') this.#output(action.port, packet, rule);
    else if (action.kind === 'output-field') {
      const port = packet.readAmong(action.source, [...this.#livePorts, ...RESERVED.keys(), RESERVED_PORT.table]);
      if (port === RESERVED_PORT.table) this.#applyOne({ kind: 'resubmit', table: 0 }, packet, rule);
      else if (port !== undefined) this.#output(RESERVED.get(port) ?? port, packet, rule);
    } else if (action.kind === 'group') this.#jump(rule, true, () => this.#runGroup(action.id, packet, rule));
    else if (action.kind === 'goto-table' || action.kind === 'resubmit') {
      const table = action.table ?? rule.table;
      const key = packet.copy();
      if ('inPort' in action && action.inPort !== undefined) key.write('inPort', BigInt(action.inPort), 0xffffn);
      this.#jump(rule, table <= rule.table, () => this.#visitTable(table, packet, key));
    } else if (action.kind === 'set-field') {
      if (!action.only || packet.is(action.only)) packet.write(action.field, action.value, action.mask);
    } else if (action.kind === 'move') packet.move(action.source, action.target);
    else if (action.kind === 'push-vlan') {
      if (packet.is('vlan')) {
        this.#doubt(
          rule,
          'gives a tagged packet a second VLAN tag, or else is a mod_vlan action, which the switch prints alike',
        );
      }
      packet.resetTag(1n);
    } else if (action.kind === 'pop-vlan') packet.resetTag(0n);
    else if (action.kind === 'ct') this.#track(action, packet, rule);
    else if (action.kind === 'write-actions') {
      this.#actionSet = [...this.#actionSet, ...action.actions];
      this.#writers ??= new Map();
      for (const written of action.actions) this.#writers.set(written, rule);
    } else if (action.kind === 'clear-actions') this.#actionSet = [];
    else if (action.kind === 'meter') {
      this.#passage.meters.push({ id: action.id, rule, outputCount: this.#passage.outputs.length });
    } else if (action.kind === 'clone') {
      const [kept, copy] = [this.#actionSet, packet.copy()];
      this.#apply(action.actions, copy, rule);
      // The copy inherits the action set, and runs it too.
      this.#apply(orderActionSet(this.#actionSet), copy, rule);
      this.#actionSet = kept;
    } else if (action.kind === 'unknown') this.#doubt(rule, `has an action outside the model (${action.name})`);
  }

  #output(port: number | ReservedPort, packet: P, rule: Rule): void {
    const inPort = packet.read(IN_PORT);
    if (port === 'normal') this.#doubt(rule, 'uses NORMAL, whose choice depends on the addresses that it has learnt');
    else if (port === 'controller' || (port === 'in_port' && RESERVED.get(inPort) === 'controller'))
      this.#passage.packetInRules.push(rule);
    else if (port === 'in_port') this.#emit(inPort, packet);
    else if (port === 'flood' || port === 'all') {
      for (const other of this.#livePorts) {
        if (other !== inPort && !(port === 'flood' && this.#isBlocked(other, 'noFlood'))) this.#emit(other, packet);
      }
    } else if (port === 'local' && !this.#livePorts.includes(RESERVED_PORT.local)) this.#passage.toLocal = true;
    else if (port === 'local') {
      if (inPort !== RESERVED_PORT.local) this.#emit(RESERVED_PORT.local, packet);
    } else if (port !== inPort) this.#emit(port, packet);
  }

  #emit(port: number, packet: P): void {
    if (!this.#livePorts.includes(port) || this.#isBlocked(port, 'down') || this.#isBlocked(port, 'noForward')) return;
    const copy = packet.copy();
    copy.leave();
    this.#passage.outputs.push({ port, packet: copy });
  }

  #isBlocked(port: number, mark: keyof PortMarks): boolean {
    const why = this.#tables.marks.get(port)?.[mark];
    if (why) this.#passage.blocks.push(`port ${port} ${why}`);
    return why !== undefined;
  }

  #runGroup(id: number, packet: P, rule: Rule): void {
    const group = this.#tables.groups.get(id);
    if (!group) this.#doubt(rule, `uses group ${id}, which flowtree could not read`);
    const live = group?.buckets.filter((bucket) => this.#isLive(bucket, new Set([id]))) ?? [];
    const taken = group?.type === 'select' ? this.#select(group, live, rule) : live;
    for (const { actions } of group?.type === 'ff' ? live.slice(0, 1) : taken) {
      this.#apply(orderActionSet(actions), packet.copy(), rule);
    }
  }

  #select(group: Group, live: Bucket[], rule: Rule): Bucket[] {
    const weighted = live.filter((bucket) => weighBucket(bucket) > 0);
    if (weighted.length < live.length && weighted.length === 0)
      this.#doubt(rule, `uses select group ${group.id}, whose live buckets all have weight 0`);
    if (weighted.length <= 1) return weighted;
    this.#passage.isHashed = true;
    const chosen = this.#choose?.(group, weighted);
    return chosen ? [chosen] : weighted;
  }

  #track(action: CtAction, packet: P, rule: Rule): void {
    const { table, nat } = action;
    const doubt = trackPacket(packet, action);
    if (doubt && (table !== undefined || action.mayTranslate || packet.commits)) this.#doubt(rule, doubt);
    const tracked = packet.copy();
    tracked.hasHiddenNat = false;
    untrackPacket(packet);
    packet.hasHiddenNat ||= nat !== undefined;
    if (doubt || table === undefined) return;
    const kept = this.#actionSet;
    if (kept.length > 0) this.#doubt(rule, 'uses ct(table=) after write_actions');
    this.#actionSet = [];
    if (++tracked.recirculations > MAX_RECIRCULATIONS) this.#doubt(rule, 'passes ct more often than is modelled');
    else this.#jump(rule, true, () => this.#visitTable(table, tracked, tracked));
    this.#apply(orderActionSet(this.#actionSet), tracked, rule);
    this.#actionSet = kept;
  }

  #isLive({ watchPort, watchGroup }: Bucket, seen: Set<number>): boolean {
    if (watchPort === undefined && watchGroup === undefined) return true;
    const isUp = (port: number) => this.#livePorts.includes(port) && !this.#tables.marks.get(port)?.down;
    if (watchPort && (isUp(watchPort) || RESERVED.get(watchPort) === 'controller')) return true;
    if (watchGroup === undefined || seen.has(watchGroup)) return false;
    seen.add(watchGroup);
    return this.#tables.groups.get(watchGroup)?.buckets.some((bucket) => this.#isLive(bucket, seen)) ?? false;
  }

  #jump(rule: Rule, deepens: boolean, go: () => void): void {
    if (this.#depth >= MAX_DEPTH || ++this.#jumps > MAX_JUMPS) {
      this.#overran = true;
      this.#doubt(rule, 'leads through more tables and groups than Open vSwitch follows');
      return;
    }
    this.#depth += Number(deepens);
    go();
    this.#depth -= Number(deepens);
  }

  #doubt(rule: Rule, why: string): void {
    const { rules, missedTables } = this.#passage;
    this.#passage.sure ??= { rules: rules.length, missedTables: missedTables.length };
    this.#passage.gaps.push(`${nameRule(this.#tables, rule)} ${why}.`);
  }
}

function cutActions({ text }: Rule): string {
  return text.slice(text.indexOf('actions='));
}
