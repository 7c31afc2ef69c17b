// The type that `schema_of_json` finds in a sample.
import { sqlName, unsupported } from '@lakegrep/core/internal';
import { BIGINT, fitsIn } from '../../types/sql-type.js';
import { type JsonNode, parseJson } from './json-text.js';

export function schemaOfSample(sample: string): string {
  const json = parseJson(sample, 'schema');
  if (json) return typeOf([json]);
  throw unsupported('A sample for schema_of_json that is not JSON', 'Pass valid JSON.');
}

/** The common type of all the values. STRING is the fallback. */
function typeOf(all: readonly JsonNode[]): string {
  const values = all.filter(({ kind }) => kind !== 'null');
  const areAll = (...kinds: JsonNode['kind'][]): boolean =>
    values.length > 0 && values.every(({ kind }) => kinds.includes(kind));
  if (areAll('true', 'false')) return 'BOOLEAN';
  if (areAll('whole'))
    return wholeType(values.flatMap((each) => ('digits' in each ? each.digits : [])));
  if (areAll('whole', 'fraction')) return 'DOUBLE';
  if (areAll('array')) {
    return `ARRAY<${typeOf(values.flatMap((each) => ('items' in each ? each.items : [])))}>`;
  }
  if (!areAll('object')) return 'STRING';

  const members = values.flatMap((each) => ('members' in each ? each.members : []));
  const fields = [...new Set(members.map(([key]) => key))].sort().map((name) => {
    const type = typeOf(members.filter(([key]) => key === name).map(([, value]) => value));
    return `${/^[a-z_]\w*$/i.test(name) ? name : sqlName([name])}: ${type}`;
  });
  return `STRUCT<${fields.join(', ')}>`;
}

function wholeType(numbers: readonly string[]): string {
  const fits = (digits: string): boolean => fitsIn(BIGINT, BigInt(digits));
  if (numbers.every(fits)) return 'BIGINT';
  const sizes = numbers.map((digits) => (fits(digits) ? 20 : digits.replace('-', '').length));
  const precision = Math.max(...sizes);
  return precision > 38 ? 'DOUBLE' : `DECIMAL(${precision},0)`;
}
