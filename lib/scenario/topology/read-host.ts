import type { ProblemList } from '../../input/problem-list.ts';
import { getField, getScalar, listEntries, listScalars, type Scalar, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { DraftAddresses, DraftHost, DraftPort } from '../../topology/draft.ts';
import { MAX_PORT } from '../../topology/links.ts';

export function readHost(name: Scalar, settings: Value | undefined, problems: ProblemList): DraftHost {
  return {
    name,
    ...readAddresses(settings),
    ports: readPorts(getField(settings, 'ports'), problems),
    gateways: listScalars(getField(settings, 'gateway')),
    routes: listScalars(getField(settings, 'routes')),
    forwarding: getScalar(settings, 'forwarding')?.value === true,
  };
}

function readPorts(ports: Value | undefined, problems: ProblemList): DraftPort[] {
  return listEntries(ports).flatMap(({ key: { text, place }, value }) => {
    const port = Number(text);
    if (/^(0|[1-9]\d*)$/.test(text) && port <= MAX_PORT) return { port, place, ...readAddresses(value) };
    return problems.add(place, `${quote(text)} is not a port; use a number from 0 to ${MAX_PORT}`) ?? [];
  });
}

function readAddresses(settings: Value | undefined): DraftAddresses {
  const ip = getField(settings, 'ip');
  return {
    ip: ip?.kind === 'scalar' && ip.value === null ? null : getScalar(settings, 'ip'),
    ip6: getScalar(settings, 'ip6'),
    mac: getScalar(settings, 'mac'),
  };
}
