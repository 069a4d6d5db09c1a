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

export interface DraftHost {
  name: Written;
  ip?: Written;
  ip6?: Written;
  mac?: Written;
}

export interface DraftSwitch {
  name: Written;
  dpid?: Written & { isPlain?: boolean };
  label?: string;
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
