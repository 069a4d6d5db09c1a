// The API for apps, published as `flowtree/app`. It holds types only.

import type { AppAction, AppMatch, AppRule } from '../../../lib/openflow/app-rule.ts';
import type { PacketFields } from '../../../lib/openflow/packet-fields.ts';

export type { AppAction as Action, AppMatch as Match, AppRule as Rule };

/** A module's default export. It runs once, before any switch connects, with the scenario's `options`. */
export type App<Options = Record<string, unknown>> = (controller: Controller, options: Options) => unknown;

export interface Controller {
  /** Handlers run one at a time, in the order of the events; a returned promise is awaited before the next. */
  on<Name extends keyof Events>(event: Name, handler: (...args: Events[Name]) => unknown): void;
}

export interface Events {
  'switch-up': [sw: Switch];
  'switch-down': [sw: Switch];
  'port-up': [sw: Switch, port: number];
  'port-down': [sw: Switch, port: number];
  'packet-in': [packet: Packet];
}

export interface Switch {
  readonly dpid: bigint;
  /** The numbers of the ports that are up, ascending. */
  readonly ports: readonly number[];
  /** Replaces any rule with the same priority and match. */
  addRule(rule: AppRule): void;
  /** Deletes this app's rules whose match is this one or narrower; with no match, all of them. */
  deleteRules(match?: AppMatch): void;
  /** Sends a frame of the app's own making. */
  send(frame: Uint8Array, actions: AppAction[]): void;
}

export interface Packet extends Readonly<PacketFields> {
  readonly switch: Switch;
  readonly inPort: number;
  /** The whole frame. */
  readonly data: Uint8Array;
  /** Sends the packet on from its switch: out of a port, or through a list of actions. */
  forward(to: number | AppAction[]): void;
  /** Sends the packet out of every port but `inPort`. */
  flood(): void;
}
