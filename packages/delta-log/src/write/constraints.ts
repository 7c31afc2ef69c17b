import { json, sqlName } from '@lakegrep/core/internal';
import type { Constraint } from '@lakegrep/core/internal/formats';
import type { Metadata } from '../actions.js';
import { allFields, GENERATION, parseSchema } from '../delta-schema.js';
import { lengthConditions } from './text-lengths.js';

export const CONSTRAINT_PREFIX = 'delta.constraints.';

export function constraintsOf({ configuration, schemaString }: Metadata): Constraint[] {
  const checks = Object.entries(configuration)
    .filter(([key]) => key.startsWith(CONSTRAINT_PREFIX))
    .map(([key, condition]): Constraint => ({
      name: key.slice(CONSTRAINT_PREFIX.length),
      condition: condition ?? '',
      feature: 'checkConstraints',
    }));
  const schema = parseSchema(schemaString);
  const invariants = allFields(schema).flatMap(({ name, metadata }): Constraint[] => {
    const stored = metadata['delta.invariants'];
    if (typeof stored !== 'string') return [];
    const { expression } = json.object(JSON.parse(stored), 'an invariant');
    const condition = json.isObject(expression) ? String(expression.expression) : '';
    return [{ name, condition, feature: 'invariants' }];
  });
  const generated = schema.fields.flatMap(({ name, metadata }): Constraint[] => {
    const expression = metadata[GENERATION];
    if (typeof expression !== 'string') return [];
    // The line break ends any comment in the expression.
    const condition = `${sqlName([name])} <=> (${expression}${expression.includes('--') ? '\n' : ''})`;
    return [{ name, condition, feature: 'generatedColumns' }];
  });
  const lengths = schema.fields.flatMap((field) =>
    lengthConditions(field).map((condition): Constraint => ({
      name: field.name,
      condition,
      feature: 'CHAR or VARCHAR',
    })),
  );
  return [...checks, ...invariants, ...generated, ...lengths];
}
