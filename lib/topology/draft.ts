import type { Place } from '../input/problem.ts';
import type { LinkShape } from './data-plane.ts';

/** A topology as written or generated: unchecked, and with its defaults still open. */
export interface Draft {
  place: Place;
  hosts: DraftHost[];
  switches: DraftSwitch[];
  links: DraftLink[];
  /** False when some nodes could not be read. References to missing nodes are then not reported. */
  hasAllNodes: boolean;
  hasAllLinks: boolean;
}

export interface Written {
  text: string;
  place: Place;
}

export interface DraftAddresses {
  /** With null there is none, not even the default. */
  ip?: Written | null;
  ip6?: Written;
  mac?: Written;
}

export interface DraftHost extends DraftAddresses {
  name: Written;
  ports?: DraftPort[];
  gateways?: Written[];
  routes?: Written[];
  forwarding?: boolean;
  /**
   * Another program's file works with overlapping subnets or a useless route, so those only draw a warning. Its first
   * port has the default address even beside `ports`.
   */
  isImported?: boolean;
}

export interface DraftPort extends DraftAddresses {
  port: number;
  place: Place;
}

export interface DraftSwitch {
  name: Written;
  dpid?: Written & { isPlain?: boolean };
  label?: string;
  standalone?: boolean;
}

export interface DraftLink extends Written {
  a: DraftEnd;
  b: DraftEnd;
  shape?: LinkShape;
}

export interface DraftEnd {
  node: string;
  port?: number;
  place: Place;
}
