import { LakegrepError } from './errors.js';

const MAX_NESTING = 100;
/**
 * In Delta's and Iceberg's JSON, each nested struct takes three levels, and a field's metadata a
 * few more.
 */
const MAX_JSON_DEPTH = 3 * MAX_NESTING + 10;

/** Refuses a schema, as parsed JSON, that is too deep for the code that walks it by recursion. */
export function checkSchemaDepth<T>(schema: T): T {
  let level: unknown[] = [schema];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > MAX_JSON_DEPTH) {
      const detail = `The table has a column that is nested more than ${MAX_NESTING} levels deep. Use an engine that can read it.`;
      throw new LakegrepError('LIMIT_EXCEEDED', detail);
    }
    level = level.flatMap((part): unknown[] => (part instanceof Object ? Object.values(part) : []));
  }
  return schema;
}
