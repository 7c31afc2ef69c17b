// Scripts are JavaScript functions that DuckDB calls row by row. Use one only where DuckDB's own
// functions cannot do the job: scripts run on the main thread, and are several times slower.
import { duck, joinSql, raw, type Sql } from '../types/duck-sql.js';

interface ScriptValues {
  readonly VARCHAR: string;
  readonly BLOB: Uint8Array;
  readonly BOOLEAN: boolean;
  readonly INTEGER: number;
  readonly BIGINT: bigint;
}

export type ScriptType = keyof ScriptValues;

export interface Script {
  readonly name: string;
  readonly parameters: readonly ScriptType[];
  readonly returns: ScriptType;
  readonly run: (...values: never[]) => ScriptValues[ScriptType] | null;
}

/** All scripts. The engine registers them when it starts. */
export const SCRIPTS: Script[] = [];

/**
 * Defines a script, and returns a function that builds a call to it. A NULL argument gives a NULL
 * result.
 */
export function script<const P extends readonly ScriptType[], R extends ScriptType>(
  name: string,
  parameters: P,
  returns: R,
  run: (...values: { [K in keyof P]: ScriptValues[P[K]] }) => ScriptValues[R] | null,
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

/** A script cannot return a list, so it returns JSON, which this parses. */
export const asList = (json: Sql): Sql => duck`from_json(${json}, '["VARCHAR"]')`;
