// Functions that DuckDB calls back into JavaScript for, row by row. They are for what its own
// functions cannot say: they run on the main thread, and are several times slower.
import { duck, joinSql, raw, type Sql } from '../types/duck-sql.js';

interface Values {
  readonly VARCHAR: string;
  readonly BLOB: Uint8Array;
  readonly BOOLEAN: boolean;
  readonly INTEGER: number;
  readonly BIGINT: bigint;
}

export type ScriptType = keyof Values;

export interface Script {
  readonly name: string;
  readonly parameters: readonly ScriptType[];
  readonly returns: ScriptType;
  readonly run: (...values: never[]) => Values[ScriptType] | null;
}

/** Every script there is. The engine registers them as it starts. */
export const SCRIPTS: Script[] = [];

/** Gives a way to write a call of the script. Where an argument is null, so is the result. */
export function script<const P extends readonly ScriptType[], R extends ScriptType>(
  name: string,
  parameters: P,
  returns: R,
  run: (...values: { [K in keyof P]: Values[P[K]] }) => Values[R] | null,
): (...sql: { [K in keyof P]: Sql }) => Sql {
  SCRIPTS.push({
    name: `lakegrep_${name}`,
    parameters,
    returns,
    run: run as unknown as Script['run'],
  });
  // Text crosses as bytes, since the binding's own decoder would drop a leading U+FEFF.
  const passed = (sql: Sql, at: number): Sql =>
    parameters[at] === 'VARCHAR' ? duck`encode(${sql})` : sql;
  return (...sql) => duck`lakegrep_${raw(name)}(${joinSql(sql.map(passed))})`;
}

/** A script gives no lists, so they come as JSON. */
export const asList = (json: Sql): Sql => duck`from_json(${json}, '["VARCHAR"]')`;
