import {
  ANY,
  BIGINT,
  BLOB,
  blobValue,
  BOOLEAN,
  DOUBLE,
  DuckDBBlobValue,
  DuckDBDataChunk,
  DuckDBScalarFunction,
  type DuckDBType,
  type DuckDBValue,
  INTEGER,
  LIST,
  STRUCT,
  VARCHAR,
} from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { LakegrepError } from '@lakegrep/core';
import { asBuffer, reasonOf } from '@lakegrep/core/internal';
import { limitPassed, native } from '@lakegrep/tokenizer-native/internal';
import { fill } from './filling.js';
import { areTooLarge, TOO_LARGE } from './large-values.js';
import {
  giving,
  HOLDS,
  type NativeCall,
  type NativeReturnType,
  type NeedleQuery,
} from './native-functions.js';
import { type Script, SCRIPTS } from './scripts.js';
import { vectorsOf } from './vectors.js';

const TYPES = { VARCHAR, BLOB, BOOLEAN, INTEGER, BIGINT };
const VARIANT = STRUCT({ f0: BLOB, f1: BLOB });

/** The functions that lakegrep registers with DuckDB. */
export function callbacks(memoryBytes: number): DuckDBScalarFunction[] {
  return [
    callback(TOO_LARGE, [DOUBLE], BOOLEAN, (chunk) => {
      const sizes = chunk.getColumnValues(0);
      const isOver = areTooLarge(sizes.map(Number), memoryBytes);
      return sizes.map(() => isOver);
    }),
    callback(HOLDS, [ANY, VARCHAR], BOOLEAN, holds),
    inAddon('text', VARCHAR),
    inAddon('binary', BLOB),
    inAddon('variant', VARIANT),
    inAddon('entries', LIST(STRUCT({ f0: VARCHAR, f1: VARIANT }))),
    inAddon('matches', LIST(STRUCT({ f0: VARCHAR, f1: VARCHAR }))),
    ...SCRIPTS.map((script) =>
      callback(
        script.name,
        script.parameters.map((name) => (name === 'VARCHAR' ? BLOB : TYPES[name])),
        TYPES[script.returns],
        (chunk) => runScript(script, chunk),
      ),
    ),
  ];
}

function callback(
  name: string,
  parameterTypes: DuckDBType[],
  returnType: DuckDBType,
  answer: (chunk: DuckDBDataChunk) => DuckDBValue[],
): DuckDBScalarFunction {
  return DuckDBScalarFunction.create({
    name,
    parameterTypes,
    returnType,
    specialHandling: true,
    mainFunction(info, chunk, output) {
      try {
        if (chunk.rowCount === 0) return;
        for (const [row, value] of answer(chunk).entries()) output.setItem(row, value);
        output.flush();
      } catch (error) {
        info.setError(messageOf(error));
      }
    },
  });
}

/**
 * A function that the addon runs directly on DuckDB's vectors, so no value is converted to
 * JavaScript.
 */
function inAddon(returns: NativeReturnType, type: DuckDBType): DuckDBScalarFunction {
  const created = new DuckDBScalarFunction();
  created.setName(giving(returns));
  for (const parameter of [ANY, VARCHAR]) created.addParameter(parameter);
  created.setReturnType(type);
  created.setSpecialHandling();
  duckdb.scalar_function_set_function(created.scalar_function, (info, input, output) => {
    try {
      const chunk = new DuckDBDataChunk(input);
      if (chunk.rowCount === 0) return;
      const { field, applied } = JSON.parse(setting(chunk)) as NativeCall;
      const levels = native.applyFunction(vectorsOf(input, [field]), JSON.stringify(applied));
      fill(output, type, chunk.rowCount, levels);
    } catch (error) {
      duckdb.scalar_function_set_error(info, messageOf(error));
    }
  });
  return created;
}

function messageOf(error: unknown): string {
  const limit = limitPassed(error);
  if (limit) return `[LIMIT_EXCEEDED] A value is over a limit: ${limit}.`;
  return error instanceof LakegrepError ? error.message : reasonOf(error);
}

function runScript({ run, parameters }: Script, chunk: DuckDBDataChunk): DuckDBValue[] {
  return chunk.getRows().map((row) => {
    if (row.includes(null)) return null;
    const values = row.map((value, at) => {
      if (!(value instanceof DuckDBBlobValue)) return value;
      return parameters[at] === 'VARCHAR' ? asBuffer(value.bytes).toString() : value.bytes;
    });
    const result = run(...(values as never[]));
    return result instanceof Uint8Array ? blobValue(result) : result;
  });
}

/** The call's JSON setting: its second argument, which is the same in every row. */
function setting(chunk: DuckDBDataChunk): string {
  return chunk.getColumnVector(1).getItem(0) as string;
}

/** `known` gives the answer for each row whose first argument is not null. */
function unlessNull<T>(
  { buffers: [mask], count }: native.Vectors,
  known: (row: number) => T,
): (T | null)[] {
  const isNull = (row: number): boolean => ((mask?.[row >> 3] ?? 0xff) & (1 << (row & 7))) === 0;
  return Array.from({ length: count }, (_, row) => (isNull(row) ? null : known(row)));
}

function holds(chunk: DuckDBDataChunk): DuckDBValue[] {
  const { field, predicate } = JSON.parse(setting(chunk)) as NeedleQuery;
  const vectors = vectorsOf(chunk.chunk, [field]);
  const found = new Set(native.matchVectors(vectors, JSON.stringify(predicate)));
  return unlessNull(vectors, (row) => found.has(row));
}
