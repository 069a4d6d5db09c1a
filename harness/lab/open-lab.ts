import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { DataPlane } from '../../lib/topology/data-plane.ts';
import { Engine } from '../containers/engine.ts';
import { type PreparedFaucet, prepareFaucet } from '../controllers/faucet/prepare.ts';
import { ensureRyu } from '../controllers/ryu/ryu.ts';
import { LabError } from '../sandbox/lab-error.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
import { findNetwork } from './attach/find-network.ts';
import { attach, type Booted, boot, type LabPlan, type Site } from './boot.ts';
import type { Driver } from './drivers/driver.ts';
import { bootScript } from './script/boot-script.ts';

export interface BootOptions {
  /** The drivers that may be used, best first. */
  drivers: [Driver, ...Driver[]];
  /** The scenario's folder, where commands run. */
  cwd: string;
  /** The folder that the captures, the logs and the tables are written to. */
  folder: string;
  /** The lab adds to these until it has stopped. */
  warnings: string[];
  /** Told of long work, such as pulling an image. */
  onProgress(line: string): void;
  signal?: AbortSignal;
}

type MakeLab<Lab> = (site: Site, booted: Booted, faucet?: PreparedFaucet) => Lab;

/** Opens a sandbox, gets its network in the way that the plan says, and has `make` finish. A failure leaves nothing. */
export async function openLab<Lab>(plan: LabPlan, options: BootOptions, make: MakeLab<Lab>): Promise<Lab> {
  const { controller, topology } = plan;
  if (controller?.kind === 'ryu') await ensureRyu(controller, options);
  const faucet = plan.pending ? undefined : await prepareIfFaucet(plan, topology, options);
  try {
    return await bootInSandbox(plan, options, make, faucet);
  } catch (error) {
    if (!(error instanceof LabError) || options.signal?.aborted || plan.pending?.source.kind === 'attach') throw error;
    const { explainFailedBoot } = await import('./machine-checks.ts');
    throw await explainFailedBoot(error);
  }
}

async function bootInSandbox<Lab>(
  plan: LabPlan,
  options: BootOptions,
  make: MakeLab<Lab>,
  faucet?: PreparedFaucet,
): Promise<Lab> {
  const folder = resolve(options.folder);
  mkdirSync(join(folder, 'logs'), { recursive: true });
  const source = plan.pending?.source.kind === 'attach' ? plan.pending.source : undefined;
  const network = source && findNetwork(source.owner);
  const sandbox = await Sandbox.open(join(folder, 'logs'), options.signal, network);
  const engine = new Engine(sandbox, options.onProgress);
  const site = { sandbox, engine, folder, cwd: resolve(options.cwd), warnings: options.warnings };
  try {
    if (plan.pending?.source.kind === 'script') {
      const booted = await bootScript(plan.pending.source, plan.controller, options.drivers, site);
      return make(site, booted, await prepareIfFaucet(plan, booted.plane, options));
    }
    if (source && network) return make(site, await attach(source, network, site));
    return make(site, await boot(plan, options.drivers, site), faucet);
  } catch (error) {
    const cause = await sandbox.explain(error);
    await closeSite(site);
    throw cause;
  }
}

async function prepareIfFaucet({ controller }: LabPlan, plane: DataPlane, options: BootOptions) {
  return controller?.kind === 'faucet' ? prepareFaucet(controller.config, plane, options) : undefined;
}

export async function closeSite({ sandbox, engine, warnings }: Site): Promise<void> {
  await sandbox.close();
  warnings.push(...(await engine.close()));
}
