import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { type ErrorCode, LakegrepError } from '@lakegrep/core';

const SHOW_LOG = 'Set LAKEGREP_SPARK_LOG=1 to see the full Spark log.';
/** Finds a task's error, as raised by `lakegrep.py`, in Spark's failure message. */
const TASK_ERROR = /LakegrepError: \[([A-Z_]+)\] (.*)/;
const COMPLAINT = /(?:\bERROR \S+|\w*(?:Exception|Error)): (.+)/;

/** Reads the output of `spark-submit`, and picks out the warnings and errors that a user should see. */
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
        const detail = 'The job is waiting, since the cluster has no free executor.';
        this.warn(new LakegrepError('SPARK_FAILURE', detail));
      }
    });
  }

  /** Returns the error for an application that ended unexpectedly. */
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
