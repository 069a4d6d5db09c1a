import { existsSync, readFileSync } from 'node:fs';
import type { Firewall } from '../../../lib/result/explain/find-unknown.ts';
import { inNamespace } from '../kernel/libc.ts';
import { Netlink, readAttributes, words } from '../kernel/netlink.ts';
import { NETFILTER, TABLE } from './probe-firewall.ts';

const GET = { chains: 0xa04, rules: 0xa07 };
const CHAIN = { table: 1, name: 3, hook: 4, policy: 5, type: 7 };
const RULE = { table: 1, chain: 2 };
const HOOK = { prerouting: 0, input: 1, output: 3, postrouting: 4 };
const DROP = 0;

interface Chain {
  hook: number;
  type: string;
}

/** Reads whether a host has firewall rules for the packets that come in and go out. It does not read what they match. */
export class HostFirewall {
  readonly #namespace: string;
  readonly #netlink: Netlink;

  constructor(namespace: string) {
    this.#namespace = namespace;
    this.#netlink = inNamespace(namespace, () => new Netlink(NETFILTER));
  }

  read(): Firewall {
    const chains = this.#listChainsInUse();
    const legacy = inNamespace(this.#namespace, listLegacyTables);
    return {
      mayDrop: legacy.includes('filter') || chains.some(({ hook, type }) => hook <= HOOK.input && type !== 'nat'),
      mayRedirect: /nat|mangle/.test(legacy) || chains.some(({ hook }) => hook === HOOK.prerouting),
      outgoing: judgeOutgoing(chains, legacy),
    };
  }

  /** Today's iptables keeps its rules in nftables too. */
  #listChainsInUse(): Chain[] {
    const dump = (type: number) =>
      this.#netlink.dump(type, words(0)).map((body) => {
        const found = readAttributes(body, 4);
        return { family: body[0], found, text: (key: number) => found.get(key)?.toString().slice(0, -1) ?? '' };
      });
    const chains = dump(GET.chains).filter(({ found, text }) => found.has(CHAIN.hook) && text(CHAIN.table) !== TABLE);
    const rules = chains.length > 0 ? dump(GET.rules) : [];
    const filled = new Set(rules.map(({ family, text }) => [family, text(RULE.table), text(RULE.chain)].join()));
    return chains.flatMap(({ family, found, text }) => {
      const hasRules = filled.has([family, text(CHAIN.table), text(CHAIN.name)].join());
      const hook =
        readAttributes(found.get(CHAIN.hook) as Buffer, 0)
          .get(1)
          ?.readUInt32BE() ?? 0;
      return hasRules || found.get(CHAIN.policy)?.readUInt32BE() === DROP ? [{ hook, type: text(CHAIN.type) }] : [];
    });
  }
}

function judgeOutgoing(chains: Chain[], legacy: string): Firewall['outgoing'] {
  const passed = chains.filter(({ hook }) => hook === HOOK.output || hook === HOOK.postrouting);
  const changing = passed.filter(({ type }) => type !== 'filter');
  if (changing.some(({ hook }) => hook === HOOK.output)) return 'redirect';
  if (changing.length > 0 || /nat|mangle/.test(legacy)) return 'rewrite';
  return passed.length > 0 || legacy.includes('filter') ? 'drop' : undefined;
}

function listLegacyTables(): string {
  const paths = ['ip', 'ip6'].map((family) => `/proc/thread-self/net/${family}_tables_names`);
  return paths.map((path) => (existsSync(path) ? readFileSync(path, 'utf8') : '')).join();
}
