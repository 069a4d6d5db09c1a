import { z } from 'zod';
import { scenarioSchema } from './scenario.ts';

/** The text of scenario.schema.json. Draft 7 is the one that YAML editors support best. */
export function formatJsonSchema(): string {
  return `${JSON.stringify(z.toJSONSchema(scenarioSchema, { target: 'draft-7', io: 'input' }), null, 2)}\n`;
}
