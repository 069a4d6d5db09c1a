// A model of ONOS's REST API, with its quirks, and of as much OpenFlow as it takes to install a rule. It is not ONOS.

import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { decodeMessage } from '../../../../lib/openflow/decode.ts';
import { encodeMessage } from '../../../../lib/openflow/encode.ts';
import { MessageSplitter } from '../../../../lib/openflow/message-splitter.ts';

export const FWD = 'org.onosproject.fwd.ReactiveForwarding';
const CORE = 'org.onosproject.core';
/** What ONOS's providers and fwd ask each switch to send them, as priorities and Ethernet types. */
const CONTROL_REQUESTS = ['0x806', '0x88cc', '0x8942'].map((type) => [40000, type]);
const FWD_REQUEST = [5, '0x800'];
const missing = (message) => [404, { code: 404, message }];

/** Changes take effect only after a few reads, as ONOS's do after its next poll. */
export class StandIn {
  login = 'onos:rocks';
  /** What the first requests get. */
  boot: string[] = [];
  apps = { 'org.onosproject.openflow': 'ACTIVE', 'org.onosproject.fwd': 'INSTALLED', 'com.example.a': 'ACTIVE' };
  config = { flowTimeout: '10', packetOutOnly: 'false', unset: null };
  devices = new Map<string, boolean>();
  /** As `1:3 2:2`, by dpid, with any state after. */
  links: string[] = [];
  flows = new Map();
  intents = new Map();
  hosts = new Map();
  /** The rules by which apps ask for packets, apart from `flows` so that tests can count their own. */
  appFlows = new Map();
  /** The state that a new flow ends in. */
  fate = (_flow) => 'ADDED';
  /** One such flow fails its whole batch. ONOS takes an IPv4-mapped address for IPv4. */
  refuses = ({ selector }) => selector.criteria.some(({ ip }) => ip?.startsWith('::ffff:'));
  onRequest = (_line: string): unknown => undefined;
  requests: string[] = [];
  readonly rest = createHttpServer((request, response) => this.#serve(request, response));
  readonly openflow = createServer((socket) => this.#control(socket));
  #registered = new Set();
  #pending = [];
  #nextId = (177n << 48n) + 1n;
  #switches = new Map();
  #hasForwarding = new Map();

  async listen() {
    for (const server of [this.rest, this.openflow]) await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    return {
      address: '127.0.0.1',
      'rest-port': this.rest.address().port,
      'openflow-port': this.openflow.address().port,
    };
  }

  close() {
    this.rest.close().closeAllConnections();
    this.openflow.close();
  }

  /** ONOS removes the hosts of a switch or port that goes down. A configured host only loses its location. */
  loseHosts(deviceId) {
    for (const [id, host] of this.hosts) {
      if (!host.locations.some(({ elementId }) => elementId === deviceId)) continue;
      if (host.configured) host.locations = [];
      else this.hosts.delete(id);
    }
  }

  /** fwd's rule is not listed until a while after the app is active, nor gone until a while after it is not. */
  #followApps() {
    const isActive = this.apps['org.onosproject.fwd'] === 'ACTIVE';
    for (const [deviceId, available] of this.devices) {
      if (!available || this.#hasForwarding.get(deviceId) === isActive) continue;
      if (!this.#hasForwarding.has(deviceId))
        for (const request of CONTROL_REQUESTS) this.#request(deviceId, request).state = 'ADDED';
      this.#hasForwarding.set(deviceId, isActive);
      const add = () => {
        const flow = this.#request(deviceId, FWD_REQUEST);
        this.#later(() => (flow.state = 'ADDED'));
      };
      this.#later(isActive ? add : () => this.appFlows.delete(`${deviceId} ${FWD_REQUEST}`), 10);
    }
  }

  #request(deviceId, [priority, ethType]) {
    const selector = { criteria: [{ type: 'ETH_TYPE', ethType }] };
    const flow = { id: String(this.#nextId++), deviceId, appId: CORE, state: 'PENDING_ADD', priority, selector };
    this.appFlows.set(`${deviceId} ${[priority, ethType]}`, flow);
    return flow;
  }

  async #serve(request, response) {
    const body = JSON.parse((await text(request)) || 'null');
    const line = `${request.method} ${request.url.replace('/onos/v1', '')}`;
    this.requests.push(line);
    const phase = this.boot.shift();
    if (phase === 'reset') return request.socket.destroy();
    if (phase) return response.writeHead(Number(phase), { 'content-type': 'text/html' }).end('<html>Jetty</html>');
    if (request.headers.authorization !== `Basic ${btoa(this.login)}`) return response.writeHead(401).end();
    this.#followApps();
    const [status, answer] = (await this.onRequest(line)) ?? this.#route(line, body);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
    if (request.method !== 'GET') return;
    for (const change of this.#pending) if (--change.reads === 0) change.apply();
  }

  #later(apply, reads = 3) {
    this.#pending.push({ reads, apply });
  }

  #route(line, body) {
    const [method, path] = line.split(' ');
    const [, resource, name, part] = path.split('?')[0].split('/');
    if (resource === 'applications') return this.#routeApps(method, name, part);
    if (resource === 'configuration') return this.#routeConfig(method, name, body);
    if (resource === 'flows') return this.#routeFlows(method, name, path.split('appId=')[1], body);
    if (resource === 'intents') return this.#routeIntents(method, part, body);
    if (resource === 'devices' && method === 'DELETE') return [this.devices.delete(name) ? 200 : 404, {}];
    if (resource === 'devices')
      return [200, { devices: [...this.devices].map(([id, available]) => ({ id, available })) }];
    if (resource === 'links') return [200, { links: this.links.map(encodeLink).filter(({ dst }) => this.#hears(dst)) }];
    if (resource !== 'hosts') return missing('Not Found');
    if (method === 'GET' && !name) return [200, { hosts: [...this.hosts.values()] }];
    if (method === 'GET')
      return this.hosts.has(`${name}/${part}`)
        ? [200, this.hosts.get(`${name}/${part}`)]
        : missing('Host is not found');
    if (method === 'POST') this.hosts.set(`${body.mac}/${body.vlan}`, body);
    else this.hosts.delete(`${name}/${part}`);
    return [method === 'POST' ? 201 : 204];
  }

  /** A link is lost when a rule above ONOS's takes the LLDP that arrives over it. */
  #hears({ device, port }) {
    const takesLldp = ({ type, port: inPort, ethType }) =>
      type === 'IN_PORT' ? inPort === Number(port) : ethType === '0x88cc';
    return ![...this.flows.values()].some(
      ({ deviceId, priority, selector }) =>
        deviceId === device && priority > 40000 && selector.criteria.every(takesLldp),
    );
  }

  #routeApps(method, name, part) {
    if (!name) return [200, { applications: Object.entries(this.apps).map(([name, state]) => ({ name, state })) }];
    if (part === 'register') return [200, { name, id: this.#registered.add(name).size }];
    if (!this.apps[name]) return missing('Application is not found');
    if (part === 'health') return [200, { message: 'ready' }];
    if (method === 'POST') this.#later(() => (this.apps[name] = 'ACTIVE'));
    if (method === 'DELETE') this.apps[name] = 'INSTALLED';
    return method === 'DELETE' ? [204] : [200, { name, state: this.apps[name] }];
  }

  #routeConfig(method, name, body) {
    if (name !== FWD || this.apps['org.onosproject.fwd'] !== 'ACTIVE') return missing('No such component');
    if (method === 'GET') return [200, { [FWD]: this.config }];
    if (Number.isNaN(Number(body.flowTimeout ?? 0))) return [207, { code: 207, message: ['Invalid INTEGER value'] }];
    for (const key of Object.keys(body)) this.config[key] = method === 'POST' ? String(body[key]) : null;
    return [method === 'POST' ? 200 : 204];
  }

  #routeFlows(method, deviceId, appId, body) {
    if (method === 'POST' && body.flows.some(this.refuses)) return [400, { code: 400, message: 'Invalid IPv6 prefix' }];
    if (method === 'POST') return [200, { flows: body.flows.map((flow) => this.#addFlow({ ...flow, appId })) }];
    if (method === 'GET') {
      const flows = [...this.flows.values(), ...this.appFlows.values()].filter((flow) => flow.deviceId === deviceId);
      return flows.length > 0 ? [200, { flows }] : missing('Device is not found');
    }
    for (const { flowId } of body.flows) {
      const flow = this.flows.get(flowId);
      flow.state = 'PENDING_REMOVE';
      this.#later(() => {
        this.flows.delete(flowId);
        this.#send(flow.deviceId, { type: 'delete-rules', cookie: BigInt(flowId), match: {} });
      });
    }
    return [204];
  }

  #addFlow(posted) {
    const flow = { ...posted, id: String(this.#nextId++), state: 'PENDING_ADD' };
    const { deviceId, priority, selector, treatment } = flow;
    const [only, ...others] = selector.criteria;
    // A twin of one of ONOS's own rules is accepted, and never listed.
    if (others.length === 0 && this.appFlows.has(`${deviceId} ${[priority, only?.ethType]}`))
      return { deviceId, flowId: flow.id };
    this.flows.set(flow.id, flow);
    this.#later(() => {
      // ONOS cannot read such a rewrite back from the switch.
      if (treatment.instructions.some(({ subtype }) => subtype?.startsWith('IPV6_'))) return;
      if (flow.state === 'PENDING_ADD') flow.state = this.fate(flow);
      if (flow.state !== 'ADDED') return;
      this.#send(flow.deviceId, { type: 'add-rule', cookie: BigInt(flow.id), rule: decodeFlow(flow) });
    });
    return { deviceId: flow.deviceId, flowId: flow.id };
  }

  #routeIntents(method, key, body) {
    if (method === 'GET') return [200, { intents: [...this.intents.values()] }];
    if (method === 'DELETE') return [this.intents.delete(key) ? 204 : 400];
    if (!body.type.includes('To')) return [400, { code: 400, message: `Intent type ${body.type} is not supported` }];
    if (!this.#registered.has(body.appId)) return missing('Application ID is not found');
    const intent = { ...body, state: 'INSTALLING' };
    this.intents.set(body.key, intent);
    const knowsHosts = () => [body.one, body.two].every((id) => !id || this.hosts.has(id));
    this.#later(() => (intent.state = knowsHosts() ? 'INSTALLED' : 'FAILED'));
    return [201];
  }

  #send(deviceId, message) {
    this.#switches.get(deviceId)?.write(encodeMessage(message, 0));
  }

  #control(socket) {
    const splitter = new MessageSplitter();
    socket
      .unref()
      .setNoDelay()
      .on('error', () => {});
    for (const type of ['hello', 'features-request']) socket.write(encodeMessage({ type }, 1));
    socket.on('data', (chunk) => {
      for (const message of splitter.push(chunk).map(decodeMessage)) {
        if (message.type === 'echo-request')
          socket.write(encodeMessage({ ...message, type: 'echo-reply' }, message.xid));
        if (message.type !== 'features-reply') continue;
        const id = nameDevice(message.dpid);
        this.#switches.set(id, socket);
        this.devices.set(id, true);
        socket.on('close', () => {
          if (this.#switches.get(id) !== socket) return;
          this.devices.set(id, false);
          this.loseHosts(id);
        });
      }
    });
  }
}

export function nameDevice(dpid) {
  return `of:${BigInt(dpid).toString(16).padStart(16, '0')}`;
}

function encodeLink(link) {
  const [from, fromPort, to, toPort, state = 'ACTIVE'] = link.split(/[: ]/);
  return { src: { device: nameDevice(from), port: fromPort }, dst: { device: nameDevice(to), port: toPort }, state };
}

function decodeFlow({ priority, selector, treatment }) {
  const find = (type) => selector.criteria.find((criterion) => criterion.type === type);
  const match = {
    inPort: find('IN_PORT')?.port,
    ethType: find('ETH_TYPE') && Number(find('ETH_TYPE').ethType),
    ipProto: find('IP_PROTO')?.protocol,
    dstPort: find('TCP_DST')?.tcpPort,
  };
  const outputs = treatment.instructions.filter(({ type }) => type === 'OUTPUT');
  return { priority, match, actions: outputs.map(({ port }) => ({ output: Number(port) })) };
}
