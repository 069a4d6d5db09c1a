import { z } from 'zod';
import { scenarioSchema } from './keys.ts';

type Node = z.core.JSONSchema.BaseSchema;

const VARIABLE = { type: 'string', pattern: '\\$\\{.+\\}' };

/** The text of scenario.schema.json. Draft 7 is the one that YAML editors support best. */
export function formatJsonSchema(): string {
  const schema = z.toJSONSchema(scenarioSchema, { target: 'draft-7', io: 'input' });
  const shared = Object.entries((schema.definitions ?? {}) as Record<string, Node>);
  const definitions = {
    ...Object.fromEntries(shared.map(([id, one]) => [id, allowVariables(one)])),
    variable: VARIABLE,
  };
  return `${JSON.stringify({ ...allowVariables(schema), definitions }, null, 2)}\n`;
}

/** An editor sees a file before its matrix is filled in, so a variable may stand for any value. */
function allowVariables(node: Node): Node {
  const { properties, items, additionalProperties, anyOf } = node;
  const widen = (child: unknown): Node => {
    const { description, ...rest } = allowVariables(child as Node);
    return { description, anyOf: [...(rest.anyOf ?? [rest]), { $ref: '#/definitions/variable' }] };
  };
  return {
    ...node,
    ...(properties && {
      properties: Object.fromEntries(Object.entries(properties).map(([key, one]) => [key, widen(one)])),
    }),
    ...(items && { items: widen(items) }),
    ...(additionalProperties && { additionalProperties: widen(additionalProperties) }),
    ...(anyOf && { anyOf: anyOf.map(allowVariables) }),
  };
}
