import { RESERVED_PORT } from '../protocol.ts';
import type { Action, Bucket, CtAction, Group, Rule } from '../rules/rule.ts';
import { orderActionSet } from './action-set.ts';
import { trackPacket, untrackPacket } from './conntrack.ts';
import type { ModelPacket } from './packet.ts';
import { addGap, type PipelineResult } from './pipeline-result.ts';
import { type BucketChooser, weighBucket } from './select.ts';
import { RESERVED, SwitchPorts } from './switch-ports.ts';
import type { SwitchTables } from './switch-tables.ts';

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
  readonly #ports: SwitchPorts<P>;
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
    this.#ports = new SwitchPorts(tables, livePorts, this.#passage);
  }

  run(packet: P): PipelineResult<P> {
    if (this.#ports.refuses(packet)) return this.#passage;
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
    if (action.kind === 'output') this.#ports.output(action.port, packet, rule);
    else if (action.kind === 'output-field') {
      const port = packet.readAmong(action.source, [...this.#livePorts, ...RESERVED.keys(), RESERVED_PORT.table]);
      if (port === RESERVED_PORT.table) this.#applyOne({ kind: 'resubmit', table: 0 }, packet, rule);
      else if (port !== undefined) this.#ports.output(RESERVED.get(port) ?? port, packet, rule);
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

  #runGroup(id: number, packet: P, rule: Rule): void {
    const group = this.#tables.groups.get(id);
    if (!group) this.#doubt(rule, `uses group ${id}, which flowtree could not read`);
    const live = group?.buckets.filter((bucket) => this.#ports.isLive(bucket, new Set([id]))) ?? [];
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
    addGap(this.#passage, this.#tables, rule, why);
  }
}

function cutActions({ text }: Rule): string {
  return text.slice(text.indexOf('actions='));
}
