import type { NetConnectOpts } from 'node:net';

/** One way of having a controller: a program in the lab, a relay, a container. */
export interface Endpoint {
  /** For reports. */
  description: string;
  /** Where the tap finds it, as seen from the lab. */
  target: NetConnectOpts;
  /** It has done all that it will do when it answers an echo. */
  isExact?: boolean;
  /** Need not wait until it listens. An end that `stop` did not ask for must break the lab. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** The end of what it has printed since it was started. */
  readOutput(): string;
  /** Whether it has printed the text of `ready.log` since it was started. */
  hasLogged(): boolean;
}
