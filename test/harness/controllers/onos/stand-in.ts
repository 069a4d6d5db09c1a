// A model of ONOS's REST API, with its quirks, and of as much OpenFlow as it takes to install a rule. It is not ONOS.

import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { decodeMessage } from '../../../../lib/openflow/decode.ts';
import { encodeMessage } from '../../../../lib/openflow/encode.ts';
import { MessageSplitter } from '../../../../lib/openflow/message-splitter.ts';

export const FWD = 'org.onosproject.fwd.ReactiveForwarding';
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
  /** The state that a new flow ends in. */
  fate = (_flow) => 'ADDED';
  onRequest = (_line: string): unknown => undefined;
  requests: string[] = [];
  readonly rest = createHttpServer((request, response) => this.#serve(request, response));
  readonly openflow = createServer((socket) => this.#control(socket));
  #registered = new Set();
  #pending = [];
  #nextId = (177n << 48n) + 1n;
  #switches = new Map();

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

  async #serve(request, response) {
    const body = JSON.parse((await text(request)) || 'null');
    const line = `${request.method} ${request.url.replace('/onos/v1', '')}`;
    this.requests.push(line);
    const phase = this.boot.shift();
    if (phase === 'reset') return request.socket.destroy();
    if (phase) return response.writeHead(Number(phase), { 'content-type': 'text/html' }).end('<html>Jetty</html>');
    if (request.headers.authorization !== `Basic ${btoa(this.login)}`) return response.writeHead(401).end();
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
    if (resource === 'devices')
      return [200, { devices: [...this.devices].map(([id, available]) => ({ id, available })) }];
    if (resource === 'links') return [200, { links: this.links.map(encodeLink) }];
    if (resource !== 'hosts') return missing('Not Found');
    if (method === 'GET') return this.hosts.has(`${name}/${part}`) ? [200, {}] : missing('Host is not found');
    if (method === 'POST') this.hosts.set(`${body.mac}/${body.vlan}`, body);
    else this.hosts.delete(`${name}/${part}`);
    return [method === 'POST' ? 201 : 204];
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
    if (method === 'POST') return [200, { flows: body.flows.map((flow) => this.#addFlow({ ...flow, appId })) }];
    if (method === 'GET') {
      const flows = [...this.flows.values()].filter((flow) => flow.deviceId === deviceId);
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
    this.flows.set(flow.id, flow);
    this.#later(() => {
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
        socket.on('close', () => this.#switches.get(id) === socket && this.devices.set(id, false));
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
