import { json } from '@lakegrep/core/internal';
import type { Constraint } from '@lakegrep/core/internal/formats';
import type { Metadata } from '../actions.js';
import { allFields, parseSchema } from '../delta-schema.js';

export const CONSTRAINT_PREFIX = 'delta.constraints.';

export function constraintsOf({ configuration, schemaString }: Metadata): Constraint[] {
  const checks = Object.entries(configuration)
    .filter(([key]) => key.startsWith(CONSTRAINT_PREFIX))
    .map(([key, condition]): Constraint => ({
      name: key.slice(CONSTRAINT_PREFIX.length),
      condition: condition ?? '',
      feature: 'checkConstraints',
    }));
  const invariants = allFields(parseSchema(schemaString)).flatMap(
    ({ name, metadata }): Constraint[] => {
      const stored = metadata['delta.invariants'];
      if (typeof stored !== 'string') return [];
      const { expression } = json.object(JSON.parse(stored), 'an invariant');
      const condition = json.isObject(expression) ? String(expression.expression) : '';
      return [{ name, condition, feature: 'invariants' }];
    },
  );
  return [...checks, ...invariants];
}
