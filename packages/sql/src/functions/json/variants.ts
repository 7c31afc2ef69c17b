import { LakegrepError } from '@lakegrep/core';
import { cast } from '../../compile/casts.js';
import { mismatch } from '../../compile/coercion.js';
import { readPart, variantAt } from '../../compile/paths.js';
import { ELEMENT, pack } from '../../compile/sql-idioms.js';
import { constantOf, typed } from '../../compile/value.js';
import { toVariant } from '../../compile/variant-casts.js';
import { applied } from '../../engine/native-functions.js';
import { PAST_THE_END } from '../../syntax/paths.js';
import { duck, ERROR, LAMBDA, member } from '../../types/duck-sql.js';
import { BOOLEAN, INT, isNested, shown, STRING, VARIANT } from '../../types/sql-type.js';
import type { VariantPath } from '../../types/variant-reading.js';
import {
  type Aggregate,
  constantArgument,
  type FunctionCall,
  type Library,
  type RowGenerator,
  type Scalar,
  takes,
} from '../definition.js';
import { parseSchema } from './from-json.js';

function stepsOf({ name }: FunctionCall, path: string): VariantPath {
  const rest = path.slice(1);
  const steps = [...rest.matchAll(/\.([^.[]+)|\['([^']*)'\]|\["([^"]*)"\]|\[(\d+)\]/gy)];
  if (!path.startsWith('$') || steps.map(([whole]) => whole).join('') !== rest) {
    const detail = `${name} cannot follow the path '${path}'. A path is $ and then steps such as .a, ['a b'] and [0].`;
    throw new LakegrepError('INVALID_VARIANT_GET_PATH', detail);
  }
  return steps.map(
    ([, dotted, single, double, index]) =>
      dotted ?? single ?? double ?? Math.min(Number(index), PAST_THE_END),
  );
}

export const variants: Library<Scalar> = {
  'parse_json try_parse_json'(call) {
    const [text] = takes(call, 'string');
    const sql = applied('variant', { name: 'parse' }, text);
    if (call.name === 'try_parse_json') return { sql, type: VARIANT };
    const failure = duck`${ERROR}(${applied('text', { name: 'refusal' }, text)})`;
    return typed(
      duck`coalesce(${sql}, CASE WHEN ${text.sql} IS NOT NULL THEN ${failure} END)`,
      VARIANT,
    );
  },
  'variant_get try_variant_get'(call) {
    const [value, path, typeName] = takes(call, 'variant', 'string', 'string?');
    const type = typeName ? parseSchema(constantArgument(call, typeName, 'type') ?? '') : VARIANT;
    const text = constantArgument(call, path, 'path');
    if (text === null) return constantOf(type, null);
    return cast(variantAt(value, stepsOf(call, text)), type, call.name === 'try_variant_get');
  },
  is_variant_null: (call) =>
    typed(
      duck`${readPart(takes(call, 'variant')[0], 'kind')} IS NOT DISTINCT FROM 'null'`,
      BOOLEAN,
    ),
  schema_of_variant: (call) => typed(readPart(takes(call, 'variant')[0], 'schema'), STRING),
  to_variant_object(call) {
    const [value] = takes(call, 'any');
    if (isNested(value.type)) return { sql: toVariant(value, true), type: VARIANT };
    throw mismatch(`${call.name} takes a STRUCT, an ARRAY or a MAP, and not ${shown(value.type)}.`);
  },
};

export const variantAggregates: Library<Aggregate> = {
  schema_of_variant_agg(call) {
    const shape = readPart(takes(call, 'variant')[0], 'shape');
    const shapes = call.apply('string_agg', [
      call.isDistinct ? shape : duck`DISTINCT ${shape}`,
      duck`','`,
    ]);
    const list = typed(duck`concat('[', ${shapes}, ']')`, STRING);
    return typed(applied('text', { name: 'common_schema' }, list), STRING);
  },
};

export const explodeVariant: RowGenerator = (call) => {
  const entries = readPart(takes(call, 'variant')[0], 'entries');
  const row = pack([duck`CAST(i - 1 AS INTEGER)`, member(ELEMENT, 0), member(ELEMENT, 1)]);
  const columns = Object.entries({ pos: INT, key: STRING, value: VARIANT });
  return {
    list: duck`list_transform(${entries}, ${LAMBDA} e, i: ${row})`,
    columns: columns.map(([name, type], at) => ({ name, type, of: (each) => member(each, at) })),
  };
};
