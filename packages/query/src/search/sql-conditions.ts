import { LakegrepError } from '@lakegrep/core';
import type { RowCondition } from './row-filter.js';

/** Evaluates SQL for this package, which lies below the package that can. */
export interface ConditionSource {
  /** Parses conditions that must all be true. */
  condition(sources: readonly string[]): RowCondition;
}

export interface SqlEvaluator extends ConditionSource {
  /** Frees the engine's memory. It starts again if a condition is used later. */
  close(): Promise<void>;
}

/** A variable, so that the build does not look for it: that package depends on this one. */
const SQL_PACKAGE: string = '@lakegrep/sql/internal';

/** The SQL conditions of one search. Without a `given` evaluator, it loads one when it needs it. */
export class SqlConditions {
  #own: Promise<SqlEvaluator> | undefined;
  #reads = 0;

  constructor(private readonly given?: ConditionSource) {}

  async parse(sources: readonly string[]): Promise<RowCondition> {
    return (this.given ?? (await (this.#own ??= loadEvaluator()))).condition(sources);
  }

  /** Marks the start of a read. Returns a function for its end, which closes an unused evaluator. */
  hold(): () => Promise<void> {
    this.#reads++;
    return async () => {
      if (--this.#reads === 0) await (await this.#own)?.close();
    };
  }
}

async function loadEvaluator(): Promise<SqlEvaluator> {
  const sql = (await import(SQL_PACKAGE).catch((cause: unknown) => {
    const detail = 'A SQL condition needs the package @lakegrep/sql. Install it.';
    throw new LakegrepError('UNSUPPORTED_FEATURE', detail, { cause });
  })) as { readonly newEvaluator: () => SqlEvaluator };
  return sql.newEvaluator();
}
