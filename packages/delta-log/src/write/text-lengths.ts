// Spark stores CHAR and VARCHAR as strings, and spells the declared type in the field's metadata.
import { sqlName } from '@lakegrep/core/internal';
import { type DeltaField, type DeltaType, TEXT_TYPE } from '../delta-schema.js';

/** Each string in a declared type such as `struct<a:string,b:array<varchar(3)>>`. */
const STRINGS = /(?<=^|[<,:])\s*(?:string|(?:var)?char\((\d+)\))(?=$|[>,])/gi;

/** Returns SQL conditions that hold if no text in the column is too long. */
export function lengthConditions(field: DeltaField): string[] {
  return inField(field, sqlName([field.name]), []);
}

/** `limits` has an entry for each string that is still to come, in the order of the type. */
function inField(field: DeltaField, value: string, limits: (string | undefined)[]): string[] {
  const declared = field.metadata[TEXT_TYPE];
  const inherited = inType(field.type, value, limits);
  if (typeof declared !== 'string') return inherited;
  const own = [...declared.matchAll(STRINGS)].map(([, limit]) => limit);
  if (own.length !== stringsIn(field.type))
    throw new Error(`the column ${field.name} does not have its declared type ${declared}`);
  return [...new Set([...inherited, ...inType(field.type, value, own)])];
}

function inType(type: DeltaType, value: string, limits: (string | undefined)[]): string[] {
  if (typeof type === 'string') {
    const limit = type === 'string' ? limits.shift() : undefined;
    return limit ? [`${value} IS NULL OR length(${value}) <= ${limit}`] : [];
  }
  const each = (list: string, item: DeltaType): string[] =>
    inType(item, 'x', limits).map((test) => `${value} IS NULL OR forall(${list}, x -> ${test})`);
  if (type.type === 'array') return each(value, type.elementType);
  if (type.type === 'map')
    return [
      ...each(`map_keys(${value})`, type.keyType),
      ...each(`map_values(${value})`, type.valueType),
    ];
  return type.fields.flatMap((field) =>
    inField(field, `${value}.${sqlName([field.name])}`, limits),
  );
}

function stringsIn(type: DeltaType): number {
  if (typeof type === 'string') return Number(type === 'string');
  if (type.type === 'array') return stringsIn(type.elementType);
  if (type.type === 'map') return stringsIn(type.keyType) + stringsIn(type.valueType);
  return type.fields.reduce((count, field) => count + stringsIn(field.type), 0);
}
