import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { type Capture, CaptureError, type CapturePacket, type CaptureSource } from '../../lib/capture/capture.ts';
import { makePortFinder } from '../../lib/capture/name-ports.ts';
import { MAX_CAPTURE_BYTES, MAX_CAPTURE_PACKETS, readCapture } from '../../lib/capture/read-capture.ts';
import type { PlacedCaptures } from '../../lib/capture/trace-captures.ts';
import { formatCount } from '../../lib/input/limits.ts';
import { suggest } from '../../lib/input/suggest.ts';
import { listNames, quote } from '../../lib/input/wording.ts';
import { type DataPlane, formatPort, type Port } from '../../lib/topology/data-plane.ts';
import { describeFileError } from '../input/disk-files.ts';
import { UsageError } from '../input/usage-error.ts';

/** Reads capture files, and finds the port of each of their interfaces. `mappings` are `NAME=PORT`. */
export function loadCaptures(
  files: string[],
  plane: DataPlane,
  mappings: string[],
  warnings: string[],
): PlacedCaptures {
  const findPort = makePortFinder(plane);
  const mapped = new Map(mappings.map((text) => readMapping(text, plane)));
  const placed: PlacedCaptures = { packets: [], notes: [], ports: new Map() };
  const owners = new Map<string, string>();
  for (const file of new Set(files)) {
    const { interfaces, packets, notes, warnings: own } = readFile(file);
    warnings.push(...own.map((warning) => `${file}: ${warning}`));
    const unknown: string[] = [];
    for (const source of interfaces) {
      source.file = file;
      const names = [...(source.name ? [source.name] : []), ...(interfaces.length === 1 ? [file, basename(file)] : [])];
      const port = [
        ...names.map((name) => mapped.get(name)),
        ...names.map((name) => findPort(name === file ? basename(name) : name)),
      ].find(Boolean);
      if (port === undefined) {
        unknown.push(names[0] ?? 'unnamed');
        continue;
      }
      const owner = owners.get(formatPort(port)) ?? file;
      if (owner !== file)
        throw new UsageError(
          `${owner} and ${file} both cover ${formatPort(port)}; give one, or join them with mergecap`,
        );
      owners.set(formatPort(port), file);
      placed.ports.set(source, port);
    }
    const gaps = new Set(interfaces.flatMap(({ gap }) => gap ?? []));
    if (own.length === 0) warnings.push(...[...gaps].map((gap) => `${file} ${gap}`));
    refuseOverlap(file, packets, placed.ports);
    const fix = `say which with --port ${quote(`${unknown[0]}=SWITCH:PORT`)}`;
    if (unknown.length === interfaces.length && unknown.length > 0) {
      throw new UsageError(`${file}: cannot tell which port it was captured on; name it like s1-eth2.pcap, or ${fix}`);
    }
    if (unknown.length > 0)
      warnings.push(`${file}: left out the interfaces ${listNames(unknown)}; if one is a port, ${fix}`);
    placed.packets = placed.packets.concat(packets);
    placed.notes = placed.notes.concat(notes);
    if (placed.packets.length > MAX_CAPTURE_PACKETS) {
      throw new UsageError(
        `the captures have more than the limit of ${formatCount(MAX_CAPTURE_PACKETS)} packets; cut them with editcap`,
      );
    }
  }
  return placed;
}

/** Two interfaces may cover a port one after the other. At the same time, each packet would count as two copies. */
function refuseOverlap(file: string, packets: CapturePacket[], ports: PlacedCaptures['ports']): void {
  const spans = new Map<CaptureSource, { fromNs: bigint; toNs: bigint }>();
  for (const { source, timeNs } of packets) {
    const span = spans.get(source);
    if (span === undefined) spans.set(source, { fromNs: timeNs, toNs: timeNs });
    else if (timeNs < span.fromNs) span.fromNs = timeNs;
    else if (timeNs > span.toNs) span.toNs = timeNs;
  }
  const coveredToNs = new Map<string, bigint>();
  for (const [source, { fromNs, toNs }] of [...spans].sort(([, a], [, b]) => Number(a.fromNs - b.fromNs))) {
    const port = ports.get(source);
    if (port === undefined) continue;
    const name = formatPort(port);
    if (fromNs <= (coveredToNs.get(name) ?? fromNs - 1n))
      throw new UsageError(`${file} has two interfaces that cover ${name} at the same time; keep one of them`);
    coveredToNs.set(name, toNs);
  }
}

function readMapping(text: string, { links }: DataPlane): [string, Port] {
  const ends = links.flatMap(({ a, b }) => [a, b]);
  const port = ends.find((end) => text.endsWith(`=${formatPort(end)}`));
  if (port) return [text.slice(0, -formatPort(port).length - 1), port];
  const written = text.slice(text.indexOf('=') + 1);
  throw new UsageError(
    `--port ${quote(text)} is not NAME=PORT with a port of the topology${suggest(written, ends.map(formatPort))}`,
  );
}

function readFile(file: string): Capture {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new CaptureError('it is not a regular file');
    if (stats.size > MAX_CAPTURE_BYTES)
      throw new CaptureError('it is larger than the limit of 1 GiB; split it with editcap');
    return readCapture(readFileSync(file));
  } catch (error) {
    throw new UsageError(
      `cannot read the capture ${file}: ${error instanceof CaptureError ? error.message : describeFileError(error)}`,
    );
  }
}
