import type { ShownProbe } from '../page-data.ts';
import { fill, make, makeButton, makePaged, makeSection, makeSign, WORDS } from './dom.ts';
import type { Selection } from './grid.ts';
import { judgeProbe, nameEnds } from './probe-view.ts';

export function showProbeList(probes: ShownProbe[], { select, refresh }: Selection): HTMLElement {
  const search = make('input', {
    type: 'search',
    'aria-label': 'Find probes',
    placeholder: 'Find: h1 h2, failed, tcp',
  });
  const body = make('div');
  const makeItem = (probe: ShownProbe) => {
    const words = [makeSign(judgeProbe(probe)), make('b', {}, nameEnds(probe)), make('code', {}, probe.packet)];
    const attributes = { 'data-key': String(probe.position), title: probe.packet };
    return make(
      'li',
      {},
      makeButton(() => select(probe), attributes, ...words),
    );
  };
  const render = (some: ShownProbe[]) => {
    queueMicrotask(refresh);
    return some.length > 0 ? make('ul', { class: 'choices' }, ...some.map(makeItem)) : make('p', {}, 'No probe fits.');
  };
  const show = () => fill(body, makePaged(findProbes(probes, search.value), 12, render));
  search.addEventListener('input', show);
  show();
  return makeSection('Probes', probes.length > 12 && search, body);
}

/** A host's whole name means that host alone, so that `h1` does not find `h10`. */
function findProbes(probes: ShownProbe[], query: string): ShownProbe[] {
  const hosts = new Set(probes.flatMap(({ from, to }) => [from, to]));
  const words = query.split(/\s+/).filter(Boolean);
  const fits = (probe: ShownProbe, word: string) =>
    hosts.has(word)
      ? probe.from === word || probe.to === word
      : `${nameEnds(probe)} ${probe.packet} ${probe.outcome} ${WORDS[judgeProbe(probe)]}`.includes(word);
  return probes.filter((probe) => words.every((word) => fits(probe, word)));
}
