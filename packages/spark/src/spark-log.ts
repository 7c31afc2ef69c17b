import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { type ErrorCode, LakegrepError } from '@lakegrep/core';

const SHOW_LOG = 'Set LAKEGREP_SPARK_LOG=1 to see all that Spark says.';
/** How `lakegrep.py` passes on a task's error, somewhere in Spark's account of the job. */
const TASK_ERROR = /LakegrepError: \[([A-Z_]+)\] (.*)/;
const COMPLAINT = /(?:\bERROR \S+|\w*(?:Exception|Error)): (.+)/;

/** Reads what `spark-submit` prints, for the little that a user should hear of. */
export class SparkLog {
  #firstComplaint: string | undefined;
  #lastLine = '';

  constructor(private readonly warn: (warning: LakegrepError) => void) {}

  follow(output: Readable): void {
    createInterface({ input: output }).on('line', (line) => {
      if (process.env.LAKEGREP_SPARK_LOG) process.stderr.write(`${line}\n`);
      this.#firstComplaint ??= COMPLAINT.exec(line)?.[1];
      this.#lastLine = line.trim() || this.#lastLine;
      if (line.includes('Initial job has not accepted any resources')) {
        const detail = 'The job is waiting, since the cluster has no executor free for it.';
        this.warn(new LakegrepError('SPARK_FAILURE', detail));
      }
    });
  }

  /** For an application that ended before it was told to. */
  failure(): LakegrepError {
    return failureOf(this.#firstComplaint ?? this.#lastLine);
  }
}

/** A task's own error keeps its code. */
export function failureOf(account: string): LakegrepError {
  const [, code, detail = ''] = TASK_ERROR.exec(account) ?? [];
  if (code) return new LakegrepError(code as ErrorCode, detail);
  const [cause = ''] = account.trim().split('\n');
  return new LakegrepError(
    'SPARK_FAILURE',
    `Spark failed: ${cause.replace(/\.?$/, '.')} ${SHOW_LOG}`,
  );
}
