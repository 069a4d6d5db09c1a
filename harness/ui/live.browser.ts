import { fill, makeMessages } from '../../lib/render/page/browser/dom.ts';
import { ask } from './browser/ask.ts';
import { byId, plane, showEntry, showMistake, showPictures, showState } from './browser/view.ts';
import type { LabState, PageRequest } from './protocol.ts';

const [from, to, packet, switches] = ['from', 'to', 'packet', 'switch'].map(byId) as [
  HTMLSelectElement,
  HTMLSelectElement,
  HTMLInputElement,
  HTMLSelectElement,
];
let state: LabState = { history: [], downLinks: [] };

to.selectedIndex = Math.min(1, plane.hosts.length);
showPictures([]);
watchLab();

byId('ask').onsubmit = (event) => {
  event.preventDefault();
  const kind = event.submitter?.getAttribute('value');
  if (kind === 'discover') void act({ kind, from: from.value, packet: packet.value });
  else if (kind !== 'ping' && kind !== 'connect')
    void act({ kind: 'probe', from: from.value, to: to.value || null, packet: packet.value });
  else if (to.value === '') tell(`✗ A ${kind === 'ping' ? 'ping' : 'connection'} needs a host in To.`);
  else if (kind === 'ping') void act({ kind, from: from.value, to: to.value });
  else {
    const protocol = byId<HTMLSelectElement>('protocol').value === 'udp' ? 'udp' : 'tcp';
    void act({ kind, from: from.value, to: to.value, port: Number(byId<HTMLInputElement>('port').value), protocol });
  }
};
byId('pictures').onclick = ({ target }) => {
  const { link, node } = (target as Element).closest<SVGElement>('[data-link],[data-node]')?.dataset ?? {};
  if (link !== undefined) toggleLink(Number(link));
  const name = plane.switches.find(({ name }) => name === node)?.name;
  if (name !== undefined) void showTable(name);
};
for (const [position, button] of byId('links').querySelectorAll('button').entries()) {
  button.onclick = () => toggleLink(position);
}
byId('show-table').onclick = () => showTable(switches.value);
byId('copy-step').onclick = () => copy(byId('yaml').textContent ?? '', 'the step');
byId('copy-all').onclick = async () => {
  const script = await act({ kind: 'script' });
  if (script !== undefined) await copy(script, 'all steps');
};

function watchLab(): void {
  const events = new EventSource(`/state${location.search}`);
  const end = (reason: string) => {
    events.close();
    fill(byId('ended'), makeMessages('error', [reason]));
    for (const part of document.querySelectorAll('fieldset')) part.disabled = true;
  };
  events.onerror = () => end('The connection to flowtree is lost. See its terminal, or reload the page.');
  events.onmessage = ({ data }) => {
    state = JSON.parse(data);
    showState(state, (step) => act({ kind: 'recall', step }));
    if (!byId('tree')) showPictures(state.downLinks);
    if (state.ended !== undefined) end(state.ended);
  };
}

/** Shows a step or a mistake, and returns a reply that is text. */
async function act(request: PageRequest): Promise<string | undefined> {
  tell('Working…');
  const reply = await ask(request);
  tell('');
  if ('packet' in request) {
    byId('mistake').replaceChildren();
    packet.ariaInvalid = null;
  }
  if ('text' in reply) return reply.text;
  if ('entry' in reply) showEntry(reply.entry);
  else if (reply.offset !== undefined && 'packet' in request) showMistake(request.packet, reply.offset, reply.error);
  else tell(`✗ ${reply.error}`);
  return undefined;
}

function toggleLink(link: number): void {
  void act({ kind: 'link', link, up: state.downLinks.includes(link) });
}

async function showTable(name: string): Promise<void> {
  switches.value = name;
  const text = await act({ kind: 'table', switch: name });
  if (text === undefined) return;
  const table = byId('table');
  table.textContent = `${name} at ${new Date().toLocaleTimeString()}\n${text || 'no rules'}`;
  table.hidden = false;
  table.scrollIntoView({ block: 'nearest' });
}

async function copy(text: string, what: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    tell(`Copied ${what}.`);
  } catch {
    byId('yaml').textContent = text;
    getSelection()?.selectAllChildren(byId('yaml'));
    tell('The browser refuses the clipboard. The text is selected: press Ctrl-C.');
  }
}

function tell(text: string): void {
  byId('status').textContent = text;
}
