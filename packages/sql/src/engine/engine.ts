// The one module through which DuckDB is loaded. Import it only on demand.
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance, ResultReturnType } from '@duckdb/node-api';
import { type Field, LakegrepError } from '@lakegrep/core';
import type { Sql } from '../types/duck-sql.js';
import { callbacks } from './callbacks.js';
import { failure } from './failures.js';
import { folderIn, removeFolder, sessionFolder } from './temporary-folders.js';
import { type VectorChunk, vectorsOf } from './vectors.js';

const INTERRUPT_MS = 20;

/** DuckDB, with a temporary folder. It is given only SQL that the compiler wrote. */
export class Engine {
  static async start(memoryLimit: string | undefined): Promise<Engine> {
    const folder = sessionFolder();
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      // This optimizer turns sum(x + 1) into sum(x) + count(x), which hides an overflow of x + 1.
      disabled_optimizers: 'sum_rewriter',
      enable_external_file_cache: 'false',
      max_expression_depth: '4000',
      temp_directory: join(folder, 'spill'),
      ...(memoryLimit && { memory_limit: memoryLimit }),
    });
    const connection = await instance.connect();
    const limit = await connection.runAndReadAll(
      `SELECT parse_formatted_bytes(current_setting('memory_limit'))`,
    );
    for (const callback of callbacks(Number(limit.value(0, 0))))
      connection.registerScalarFunction(callback);
    await connection.run(
      `SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET lock_configuration = true`,
    );
    connection.closeSync();
    return new Engine(instance, folder);
  }

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly folder: string,
  ) {}

  /** A new folder, which the caller removes. */
  scratch(): string {
    return folderIn(this.folder);
  }

  /** Streams a query's rows. A chunk is valid only until the next one is requested. */
  async *run(
    sql: Sql,
    fields: readonly Field[],
    signal?: AbortSignal,
  ): AsyncGenerator<VectorChunk> {
    const connection = await this.instance.connect();
    // An interrupt is lost if it comes between two of DuckDB's steps, so it is repeated.
    let timer: NodeJS.Timeout | undefined;
    const interrupt = (): void =>
      void (timer = setInterval(() => connection.interrupt(), INTERRUPT_MS));
    signal?.addEventListener('abort', interrupt, { once: true });
    try {
      signal?.throwIfAborted();
      const result = await connection.stream(sql.text);
      for (
        let chunk = await result.fetchChunk();
        chunk?.rowCount;
        chunk = await result.fetchChunk()
      ) {
        signal?.throwIfAborted();
        yield vectorsOf(chunk.chunk, fields);
        // Frees the chunk now, since the garbage collector does not know its size.
        chunk.reset();
      }
      signal?.throwIfAborted();
      if (result.returnType === ResultReturnType.INVALID) await findFailure(connection, sql.text);
    } catch (error) {
      signal?.throwIfAborted();
      throw failure(error);
    } finally {
      signal?.removeEventListener('abort', interrupt);
      clearInterval(timer);
      connection.closeSync();
    }
  }

  close(): void {
    this.instance.closeSync();
    removeFolder(this.folder);
  }
}

/**
 * A stream that fails just ends, and DuckDB's binding does not report the error. The binding does
 * report errors from before streaming starts, so the query is run again, aggregated to one value.
 */
async function findFailure(connection: DuckDBConnection, sql: string): Promise<never> {
  await connection.run(`SELECT max(hash(*COLUMNS(*))) FROM (${sql})`);
  throw new LakegrepError(
    'INTERNAL_ERROR',
    'The query failed part-way, and the error did not recur when it was rerun. Run the query again.',
  );
}
