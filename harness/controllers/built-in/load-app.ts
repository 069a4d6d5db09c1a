import type { AppController } from '../../../lib/scenario/controller/controller.ts';
import type { App } from './app.ts';

const BUILT_IN = new Map<string, () => Promise<{ default: App }>>([
  ['hub', () => import('./apps/hub.ts')],
  ['learning-switch', () => import('./apps/learning-switch.ts')],
  ['reactive-forwarding', () => import('./apps/reactive-forwarding.ts')],
]);

export async function loadApp({ app, isBuiltIn }: Pick<AppController, 'app' | 'isBuiltIn'>): Promise<App> {
  const loaded = isBuiltIn ? (await BUILT_IN.get(app)?.())?.default : await importModule(app);
  if (typeof loaded === 'function') return loaded as App;
  if (isBuiltIn) throw new Error(`there is no such built-in app; use ${[...BUILT_IN.keys()].join(', ')}`);
  throw new Error('its default export is not a function; write `export default (controller, options) => { ... }`');
}

async function importModule(file: string): Promise<unknown> {
  const { createJiti } = await import('jiti');
  return createJiti(import.meta.url, { fsCache: false }).import(file, { default: true });
}
