import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { $, which } from 'zx';

const CACHE = 'node_modules/.cache/flowtree';

/** Flushing each file to disk, and unpacking manuals, would take most of the time. */
const FLAGS = [
  '--variant=apt',
  '--format=tar',
  '--dpkgopt=force-unsafe-io',
  ...['man', 'info', 'locale', 'doc'].map((folder) => `--dpkgopt=path-exclude=/usr/share/${folder}/*`),
  '--dpkgopt=path-include=/usr/share/doc/*/copyright',
];

/** The path of a tar archive of this machine's release with these packages. It is made once. */
export async function makeBase(packages: string[]): Promise<string> {
  const release = /^VERSION_CODENAME="?(\w+)/m.exec(readFileSync('/etc/os-release', 'utf8'))?.[1];
  if (!release || !(await which('mmdebstrap', { nothrow: true }))) {
    throw new Error('making a base with no registry needs Debian and mmdebstrap: apt-get install mmdebstrap');
  }
  const flags = [...FLAGS, `--include=${packages.join(',')}`, release];
  const archive = `${CACHE}/base-${createHash('sha256').update(flags.join(' ')).digest('hex').slice(0, 12)}.tar`;
  if (existsSync(archive)) return archive;

  console.log(`Making a base image from the packages of ${release}`);
  mkdirSync(CACHE, { recursive: true });
  const partial = `${archive}.${process.pid}`;
  const proxy = (await $`apt-config dump --format %v Acquire::http::Proxy`).stdout;
  const env = { ...(proxy.startsWith('http') && { http_proxy: proxy }), ...process.env };
  // In a mount namespace of its own, mmdebstrap leaves no mount even when it is killed.
  const unshare = process.getuid?.() === 0 ? ['unshare', '--mount'] : [];
  try {
    await $({ env, quiet: true, input: await listSources(release) })`${unshare} mmdebstrap ${flags} ${partial} -`;
    renameSync(partial, archive);
  } finally {
    rmSync(partial, { force: true });
  }
  return archive;
}

/** Only the distribution's own sources: mmdebstrap has no key for the others. */
async function listSources(release: string): Promise<string> {
  const format = 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)';
  const list = async (...filters: string[]) =>
    (await $`apt-get indextargets --format ${format} ${'Identifier: Packages'} ${filters}`).lines();
  // A source's origin is known only after `apt-get update`.
  const known = [...(await list('Origin: Debian')), ...(await list('Origin: Ubuntu'))];
  const own = new RegExp(` ${release}(-updates|-security)? (main|universe)$`);
  const sources = (known.length > 0 ? known : await list('--no-release-info')).filter((line) => own.test(line));
  if (sources.length === 0) throw new Error(`apt has no source for ${release}; add one to /etc/apt/sources.list`);
  return `${[...new Set(sources)].join('\n')}\n`;
}
