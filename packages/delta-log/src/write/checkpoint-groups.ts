import type { Field } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { type LogAction, spellAction } from '../actions.js';
import type { AddColumn } from './checkpoint-adds.js';
import { parseLeniently, parseLines } from './records.js';

/** Smaller row groups let a reader skip more, but lengthen the footer that every writer reads. */
export const GROUP_ROWS = 32_768;
const GROUP_BYTES = 32 << 20;
const STEP_ROWS = 1024;

/** A row group of a checkpoint. */
export interface CheckpointGroup {
  readonly encoded: native.EncodedRowGroup;
  /** The bounds of its files, as the addon spells them. */
  readonly summary: string;
  readonly rowCount: number;
  readonly fileCount: number;
}

export async function* encodeGroups(
  batches: AsyncIterable<readonly LogAction[]>,
  columns: readonly Field[],
  { spell, hasStruct, summarized }: AddColumn,
  groupRows: number,
): AsyncGenerator<CheckpointGroup> {
  const read = hasStruct ? parseLeniently : undefined;
  let parts: native.ParsedRows[] = [];
  let fileCount = 0;
  const finish = async (): Promise<CheckpointGroup> => {
    const counts = { fileCount, rowCount: sum(parts, ({ count }) => count) };
    const [summary, encoded] = await Promise.all([
      native.summarizeFiles(parts, JSON.stringify(summarized)),
      native.encodeRowGroup(parts),
    ]);
    parts = [];
    fileCount = 0;
    return { ...counts, summary, encoded };
  };

  for await (const actions of inSteps(batches, Math.min(groupRows, STEP_ROWS))) {
    const lines = actions.map((action) => (action.add ? spell(action.add) : spellAction(action)));
    for await (const parsed of parseLines(lines, columns, [], read)) parts.push(...parsed);
    fileCount += actions.filter(({ add }) => add).length;
    const isFull =
      sum(parts, ({ count }) => count) >= groupRows ||
      sum(parts, ({ byteLength }) => byteLength) >= GROUP_BYTES;
    if (isFull) yield await finish();
  }
  if (parts.length > 0) yield await finish();
}

async function* inSteps<T>(
  batches: AsyncIterable<readonly T[]>,
  size: number,
): AsyncGenerator<readonly T[]> {
  for await (const batch of batches)
    for (let at = 0; at < batch.length; at += size) yield batch.slice(at, at + size);
}
