import { checkShape } from '../../input/check-shape.ts';
import { locatePath } from '../../input/files.ts';
import { toPlainMap } from '../../input/plain-data.ts';
import { suggest } from '../../input/suggest.ts';
import { getField, getScalar, listEntries, type Scalar, type Value } from '../../input/value.ts';
import { listWords, quote } from '../../input/wording.ts';
import type { Context } from '../../steps/context.ts';
import type { AppController } from './controller.ts';
import { APP_OPTIONS } from './keys.ts';

export function readApp(controller: Value, context: Context): AppController | undefined {
  const name = getScalar(controller, 'app');
  if (!name) return undefined;
  const options = getField(controller, 'options');
  const isBuiltIn = APP_OPTIONS.has(name.text);
  if (isBuiltIn && options) checkOptions(name.text, options, context);
  const app = isBuiltIn ? name.text : findModule(name, context);
  return app === undefined
    ? undefined
    : { kind: 'app', app, isBuiltIn, options: toPlainMap(options, context.problems) };
}

function checkOptions(app: string, options: Value, { problems }: Context): void {
  const schema = APP_OPTIONS.get(app);
  if (schema) checkShape(options, schema, `the options of ${app}`, problems);
  else if (listEntries(options).length > 0) problems.add(options.place, `${app} has no options; remove them`);
}

function findModule({ text, place }: Scalar, context: Context): string | undefined {
  const { files, problems } = context;
  if (!/\.(ts|js|mjs)$/.test(text)) {
    const names = [...APP_OPTIONS.keys()];
    const fix = text.endsWith('.py')
      ? '; run a Ryu app with "ryu: app.py", and another Python app with "command", as in "command: [osken-manager, app.py]"'
      : suggest(text, names) || `; use ${listWords([...names, 'the path of a .ts, .js or .mjs file'], 'or')}`;
    return problems.add(place, `unknown app ${quote(text)}${fix}`);
  }
  const path = locatePath(text, context);
  try {
    files.read(path);
    return path;
  } catch (error) {
    return problems.add(place, `cannot read ${quote(path)}: ${(error as Error).message}`);
  }
}
