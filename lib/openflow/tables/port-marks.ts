/** What keeps a port from passing packets, each in words that follow "port 2". */
export interface PortMarks {
  noReceive?: string;
  noForward?: string;
  noFlood?: string;
  /** A controller or a command has taken it down, or the other end of its link. */
  down?: string;
}

const PORT = /^ *(\d+)\(.*\n *config: *(.*)\n *state: *(.*)/gm;

/**
 * Reads `ovs-ofctl -O OpenFlow10 dump-ports-desc`, since later versions have neither NO_FLOOD nor a spanning tree's
 * states. NO_PACKET_IN is left out: it holds back only a packet that no rule matches, which the tables drop anyway.
 * `isLinkUp` says whether the scenario has left a port's link up.
 */
export function readPortMarks(text: string, isLinkUp: (port: number) => boolean): Map<number, PortMarks> {
  const ports = [...text.matchAll(PORT)];
  // A listening or discarding port shows no state at all, so only the other ports tell that a spanning tree runs.
  const hasSpanningTree = ports.some(([, , , state]) => state?.includes('STP_'));
  const marked = new Map<number, PortMarks>();
  for (const [, port, config = '', state = ''] of ports) {
    const isBlocked = hasSpanningTree && !state.includes('STP_FORWARD') && !state.includes('LINK_DOWN');
    const blocked = isBlocked ? 'is blocked by the spanning tree' : undefined;
    const find = (flag: string) => (config.split(' ').includes(flag) ? `is marked ${flag}` : undefined);
    const isDown = (config.includes('PORT_DOWN') || state.includes('LINK_DOWN')) && isLinkUp(Number(port));
    const marks = {
      noReceive: find('NO_RECV') ?? blocked,
      noForward: find('NO_FWD') ?? blocked,
      noFlood: find('NO_FLOOD'),
      down: isDown ? 'is down, though no step took its link down' : undefined,
    };
    if (Object.values(marks).some(Boolean)) marked.set(Number(port), marks);
  }
  return marked;
}
