// The program that an executor runs for each task. It reads a parcel from one line of standard input.
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { LakegrepError } from '@lakegrep/core';
import { hasCode, isUrl, reasonOf } from '@lakegrep/core/internal';
import { runTask, TaskRows } from '@lakegrep/query/internal/cluster';
import { fromLine, type Parcel, toLine } from './parcel.js';

async function* output({ task, room, environment }: Parcel): AsyncGenerator<Uint8Array | string> {
  Object.assign(process.env, environment);
  try {
    if (task.kind === 'search' && room === undefined) yield* new TaskRows(task).arrowStream();
    else yield toLine(await runTask(task, room ?? 0));
  } catch (cause) {
    if (task.kind === 'rewrite' || !hasCode(cause, 'FILE_NOT_FOUND')) throw cause;
    const [first] = task.kind === 'index' ? task.files : task.candidates;
    if (isUrl(first?.file.location ?? '')) throw cause;
    const detail = `${cause.detail} Executors must see a table on disk at the same path as the driver does.`;
    throw new LakegrepError(cause.code, detail, { cause });
  }
}

function fail(error: unknown): void {
  const coded =
    error instanceof LakegrepError ? error : new LakegrepError('INTERNAL_ERROR', reasonOf(error));
  process.stderr.write(`${coded.message.replaceAll('\n', ' ')}\n`, () => process.exit(2));
}

createInterface({ input: process.stdin })
  .once('line', (line) => {
    pipeline(output(fromLine(line) as Parcel), process.stdout).then(() => process.exit(0), fail);
  })
  // The caller keeps standard input open while it waits for the result.
  .once('close', () => process.exit(2));
