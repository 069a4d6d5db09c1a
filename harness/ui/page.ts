import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { escapeLabel } from '../../lib/render/draw/svg.ts';
import type { Scenario } from '../../lib/scenario/scenario.ts';
import { formatLink } from '../../lib/topology/data-plane.ts';
import { readBundle } from '../input/read-bundle.ts';

export interface Page {
  html: string;
  /** The Content-Security-Policy that allows this page and nothing more. */
  policy: string;
}

const STYLES = ['../../lib/render/page/report.css', '../../lib/render/page/pickers.css', './live.css'];

export function renderLivePage({ name, topology }: Scenario): Page {
  const script = readBundle(new URL('./live.browser.js', import.meta.url));
  const style = STYLES.map((path) => readFileSync(new URL(path, import.meta.url), 'utf8')).join('');
  const hosts = listOptions(topology.hosts);
  const links = topology.links.map(
    (link) => `<li><code>${escapeLabel(formatLink(link))}</code><button type="button">Take down</button></li>`,
  );
  const html = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>flowtree: ${escapeLabel(name)}</title><link rel="icon" href="data:,"><style>${style}</style></head>
<body><header><h1>${escapeLabel(name)}</h1><span class="quiet">flowtree live lab</span></header>
<div id="ended" role="alert"></div>
<div class="columns"><main>
<section><form id="ask"><fieldset class="row">
<label>From <select id="from">${hosts}<option value="all">all (Discover)</option></select></label>
<label>To <select id="to">${hosts}<option value="">no host</option></select></label>
<label class="grow">Packet (a pcap-filter expression)
<input id="packet" placeholder="such as: tcp dst port 22" aria-describedby="mistake" autocomplete="off" spellcheck="false" autofocus></label>
<button value="probe" class="main">Send</button><button value="discover">Discover</button><button value="ping">Ping</button>
<span class="row"><label>Port <input id="port" type="number" min="1" max="65535" value="80"></label>
<label>Protocol <select id="protocol"><option>tcp</option><option>udp</option></select></label><button value="connect">Connect</button></span>
</fieldset><div id="mistake" role="alert"></div></form></section>
<section><div id="result" aria-live="polite"><p>Pick two hosts and press Send, to see every path that the packet takes.</p></div>
<div id="pictures" class="figures"></div>
<p class="quiet">Dark: host. Ringed: router. Light: switch. Arrow: a copy of the probe. ⊘ dropped. ↻ loop. Click a link to take it down or up, or a switch for its table.</p>
<div id="hops"></div></section>
<section id="copy" hidden><h2>As a scenario step</h2><pre id="yaml" tabindex="0"></pre><button id="copy-step">Copy step</button></section>
<section><h2>Flow table</h2><fieldset class="row"><label>Switch <select id="switch">${listOptions(topology.switches)}</select></label>
<button id="show-table">Show table</button></fieldset><pre id="table" tabindex="0" hidden></pre></section>
</main><aside>
<section><h2>History</h2><fieldset><ol id="history" class="choices"></ol><button id="copy-all" hidden>Copy all steps</button></fieldset></section>
<section><h2>Links</h2><fieldset><ul id="links" class="choices">${links.join('')}</ul></fieldset></section>
</aside></div><p id="status" role="status"></p>
<script type="application/json" id="plane">${JSON.stringify(topology).replaceAll('<', '\\u003c')}</script>
<script>${script}</script></body></html>
`;
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(script)}`,
    `style-src ${hashSource(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return { html, policy: policy.join('; ') };
}

function listOptions(nodes: { name: string }[]): string {
  return nodes.map(({ name }) => `<option value="${escapeLabel(name)}">${escapeLabel(name)}</option>`).join('');
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
