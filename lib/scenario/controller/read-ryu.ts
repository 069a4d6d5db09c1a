import { locatePath } from '../../input/files.ts';
import type { Place } from '../../input/problem.ts';
import { suggest } from '../../input/suggest.ts';
import { getField, listScalars, type Scalar, type Value } from '../../input/value.ts';
import { quote } from '../../input/wording.ts';
import type { Context } from '../../steps/context.ts';

export interface RyuController {
  kind: 'ryu';
  /** As ryu-manager takes them: files, relative to the scenario's folder or absolute, and names of modules. */
  apps: string[];
  /** Where the apps are named, for a mistake that shows only when Ryu starts. */
  place: Place;
  packages: string[];
  flags: string[];
}

const MODULE = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;

/** The modules in `ryu.app` of Ryu 4.34 that hold an app. */
const BUNDLED_APPS =
  `bmpstation cbench example_switch_13 gui_topology.gui_topology ofctl.service ofctl_rest rest_conf_switch
  rest_firewall rest_qos rest_router rest_topology rest_vtep simple_monitor_13 simple_switch simple_switch_12
  simple_switch_13 simple_switch_14 simple_switch_15 simple_switch_igmp simple_switch_igmp_13 simple_switch_lacp
  simple_switch_lacp_13 simple_switch_rest_13 simple_switch_snort simple_switch_stp simple_switch_stp_13
  simple_switch_websocket_13 ws_topology`
    .split(/\s+/)
    .map((name) => `ryu.app.${name}`);

export function readRyu(controller: Value, context: Context): RyuController | undefined {
  const list = (key: string) => listScalars(getField(controller, key));
  const apps = list('ryu');
  if (!apps[0]) return undefined;
  for (const app of apps) checkApp(app, context);
  for (const { text, place } of list('flags')) {
    if (text.includes('\0')) context.problems.add(place, 'a flag cannot hold a NUL character; remove it');
  }
  const listTexts = (key: string) => list(key).map(({ text }) => text);
  const { place } = apps[0];
  return { kind: 'ryu', apps: listTexts('ryu'), place, packages: listTexts('packages'), flags: listTexts('flags') };
}

function checkApp({ text, place }: Scalar, context: Context): void {
  const { files, problems } = context;
  if (text.endsWith('.py')) {
    const path = locatePath(text, context);
    try {
      files.read(path);
    } catch (error) {
      const bundled = `ryu.app.${text.replace(/^.*\/|\.py$/g, '')}`;
      const fix = BUNDLED_APPS.includes(bundled) ? `; for the app that comes with Ryu, write "${bundled}"` : '';
      problems.add(place, `cannot read ${quote(path)}: ${(error as Error).message}${fix}`);
    }
  } else if (!MODULE.test(text)) {
    const fix = 'write a .py file or a module such as ryu.app.ofctl_rest; several go in a list, and flags in "flags"';
    problems.add(place, `${quote(text)} is not a Ryu app; ${fix}`);
  } else if (text.startsWith('ryu.app.') && !BUNDLED_APPS.includes(text)) {
    problems.add(
      place,
      `Ryu 4.34 has no app ${quote(text)}${suggest(text, BUNDLED_APPS) || '; name your own by its file'}`,
    );
  }
}
