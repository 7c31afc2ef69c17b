import { type ErrorCode, LakegrepError } from '@lakegrep/core';

/** A position in the text of a script. */
export interface Place {
  readonly source: string;
  readonly offset: number;
}

/** An error in a statement. `code` is Databricks' name for the condition, where it has one. */
export class SqlError extends LakegrepError {
  /** Both count from 1, and the column counts characters. */
  readonly line: number;
  readonly column: number;
  /** The whole of that line. */
  readonly sourceLine: string;
  /** @internal The detail without the position. */
  readonly problem: string;

  /** @internal */
  constructor(code: ErrorCode, problem: string, { source, offset }: Place, options?: ErrorOptions) {
    const before = source.slice(0, offset).split(/\r\n?|\n/);
    const start = before.at(-1) ?? '';
    const column = Array.from(start).length + 1;
    super(code, `${problem} (line ${before.length}, column ${column})`, options);
    this.line = before.length;
    this.column = column;
    this.sourceLine = start + (/^[^\r\n]*/.exec(source.slice(offset))?.[0] ?? '');
    this.problem = problem;
  }
}

/** Points a coded error at `place`, unless it points somewhere already. */
export function located(error: unknown, place: Place): unknown {
  if (!(error instanceof LakegrepError) || error instanceof SqlError) return error;
  return new SqlError(error.code, error.detail, place, { cause: error });
}

/** Runs `work`, and points its errors at `place`. */
export async function at<T>(place: Place, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw located(error, place);
  }
}
