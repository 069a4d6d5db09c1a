import { writeFileSync } from 'node:fs';
import { formatJsonSchema } from '../lib/scenario/json-schema.ts';

writeFileSync(new URL('../scenario.schema.json', import.meta.url), formatJsonSchema());
