import type { FileEntry, Store } from '@lakegrep/core';
import { asBuffer, ignoreMissing, json, splitLocation } from '@lakegrep/core/internal';
import { commitLocation, logFolder, padVersion } from './paths.js';

/** Each round probes for as many commits as have been found so far, within these bounds. */
const FIRST_PROBES = 8;
const MOST_PROBES = 128;
const MAX_PARTS = 10_000;

export interface CheckpointHint {
  readonly version: number;
  /** The names of its files. */
  readonly names: readonly string[];
}

/** `_last_checkpoint` is only a hint, so a malformed file is ignored. */
export async function readCheckpointHint(
  store: Store,
  table: string,
): Promise<CheckpointHint | undefined> {
  const bytes = await store.read(`${logFolder(table)}/_last_checkpoint`).catch(ignoreMissing);
  if (!bytes) return undefined;
  try {
    const hint = json.object(JSON.parse(asBuffer(bytes).toString()), '');
    const version = json.count(hint.version, '');
    return { version, names: checkpointNames(`${padVersion(version)}.checkpoint`, hint) };
  } catch {
    return undefined;
  }
}

function checkpointNames(stem: string, { v2Checkpoint, parts }: json.JsonObject): string[] {
  if (json.isObject(v2Checkpoint)) return [splitLocation(json.text(v2Checkpoint.path, ''))[1]];
  const count = Math.min(json.optional(parts, '', json.count) ?? 0, MAX_PARTS);
  const pad = (number: number): string => String(number).padStart(10, '0');
  const pieces = Array.from(
    { length: count },
    (_, at) => `${stem}.${pad(at + 1)}.${pad(count)}.parquet`,
  );
  return [`${stem}.parquet`, ...pieces];
}

/** Replaces a listing on a server that cannot list, by probing for each file by name. */
export async function probeLog(store: Store, table: string, from: number): Promise<FileEntry[]> {
  const hint = await readCheckpointHint(store, table);
  const names = hint && hint.version >= from ? hint.names : [];
  const files = await Promise.all(names.map((name) => store.stat(`${logFolder(table)}/${name}`)));
  for (let first = from; ;) {
    const length = Math.min(Math.max(first - from, FIRST_PROBES), MOST_PROBES);
    const versions = Array.from({ length }, () => first++);
    const found = await Promise.all(
      versions.map((version) => store.stat(commitLocation(table, version))),
    );
    files.push(...found);
    if (!found.at(-1)) return files.filter((file) => file !== undefined);
  }
}
