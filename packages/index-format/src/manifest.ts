import type { FieldKey } from '@lakegrep/core';
import { json } from '@lakegrep/core/internal';
import type { NameMatch } from '@lakegrep/core/internal/search';
import type { Tokenizer } from '@lakegrep/tokenizer-native';
import { checkTokenizer } from '@lakegrep/tokenizer-native/internal';
import { MAX_SLOT_BITS, MIN_SLOT_BITS } from './block.js';
import { seal, unseal } from './envelope.js';
import { parseTimeSpan, type TimeSpan } from './file-times.js';
import { type SectionShape, SegmentLayout } from './layout.js';

export interface IndexedColumn {
  /** The column's name when the index was created. */
  readonly path: readonly string[];
  readonly key: FieldKey;
}

/** A segment of format 1. */
export interface OldEntry {
  readonly format?: undefined;
  /** The file's name in the index's folder. */
  readonly name: string;
  readonly size: number;
  readonly directoryOffset: number;
}

/** Where the three parts of a directory start, and what it lists. */
export interface DirectoryPlace extends Pick<OldEntry, 'size' | 'directoryOffset'> {
  readonly filesOffset: number;
  readonly contentsOffset: number;
  readonly files: number;
  readonly times: TimeSpan;
}

/**
 * A segment of format 2. The entry has everything that a probe needs, which saves a search a round
 * trip.
 */
export interface PagedEntry extends DirectoryPlace, Pick<OldEntry, 'name'> {
  readonly format: 2;
  /** The version of the Unicode tables that folded and split the segment's text. */
  readonly unicode: string;
  readonly sections: readonly SectionShape[];
}

export type SegmentEntry = OldEntry | PagedEntry;

/** One version of an index: the table and columns that it covers, and its segments. */
export interface Manifest {
  /** Distinguishes this index from an earlier one of the same name. */
  readonly id: string;
  readonly name: string;
  readonly tableId: string;
  readonly columns: readonly IndexedColumn[];
  readonly tokenizer: Tokenizer;
  readonly segments: readonly SegmentEntry[];
  /** The column from which each file's time is taken. */
  readonly timeKey?: FieldKey | undefined;
  /** Set if every block of a VARIANT also records the paths that lead to non-string values. */
  readonly marksPaths?: true | undefined;
  /** Set if the columns' numbers are indexed too. */
  readonly numbers?: true | undefined;
  /** Set if lakegrep's own writes to the table refresh the index. */
  readonly autoRefresh?: true | undefined;
  /** Set until the first build ends. Creating the index again resumes that build. */
  readonly unfinished?: true | undefined;
  /**
   * For a table with aliases: how column names were matched, keyed by the label that prefixes the
   * files' ids.
   */
  readonly readings?: Readonly<Record<string, readonly NameMatch[]>> | undefined;
}

/** All that is needed to read or write one of an index's segments. */
export type IndexIdentity = Pick<Manifest, 'id' | 'tokenizer' | 'marksPaths'>;

export const SEGMENT_NAME = /^segment-[0-9a-f-]{36}\.bin$/;

/** With no manifest, returns the tombstone that marks an index as dropped. */
export function encodeManifest(manifest: Manifest | undefined): Uint8Array {
  return seal('LKGRPMAN', manifest ?? { dropped: true });
}

/** Returns undefined for a tombstone. */
export function decodeManifest(bytes: Uint8Array, location: string): Manifest | undefined {
  return unseal('LKGRPMAN', bytes, location, (stored) => {
    if (stored.dropped === true) return undefined;
    return {
      id: json.text(stored.id, 'id'),
      name: json.text(stored.name, 'name'),
      tableId: json.text(stored.tableId, 'tableId'),
      columns: json.list(stored.columns, 'columns', parseColumn),
      tokenizer: checkTokenizer(json.object(stored.tokenizer, 'tokenizer')),
      segments: json.list(stored.segments, 'segments', parseSegment),
      timeKey: json.optional(stored.timeKey, 'timeKey', parseKey),
      marksPaths: stored.marksPaths === true || undefined,
      numbers: stored.numbers === true || undefined,
      autoRefresh: stored.autoRefresh === true || undefined,
      unfinished: stored.unfinished === true || undefined,
      readings: json.optional(stored.readings, 'readings', parseReadings),
    };
  });
}

export function parseKey(value: unknown, name: string): FieldKey {
  return json.list(value, name, (step) =>
    typeof step === 'number' ? step : json.text(step, name),
  );
}

function parseColumn(value: unknown): IndexedColumn {
  const column = json.object(value, 'a column');
  return { path: json.list(column.path, 'path', json.text), key: parseKey(column.key, 'key') };
}

function parseReadings(value: unknown, name: string): Record<string, NameMatch[]> {
  const parseMatch = (stored: json.JsonObject): NameMatch => ({
    names: json.list(stored.names, 'names', json.text),
    fields: json.list(stored.fields, 'fields', (pair) => json.list(pair, 'a field', json.count)),
  });
  return Object.fromEntries(
    Object.entries(json.object(value, name)).map(([label, matches]) => [
      label,
      json.list(matches, 'a reading', json.object).map(parseMatch),
    ]),
  );
}

function parseSegment(value: unknown): SegmentEntry {
  const segment = json.object(value, 'a segment');
  const name = json.text(segment.name, 'name');
  const size = json.count(segment.size, 'size');
  const directoryOffset = json.count(segment.directoryOffset, 'directoryOffset');
  if (!SEGMENT_NAME.test(name)) throw new json.ShapeError(name, "a segment's name");
  if (directoryOffset >= size) throw new json.ShapeError('directoryOffset', 'inside its segment');
  if (segment.format === undefined) return { name, size, directoryOffset };

  const entry: PagedEntry = {
    name,
    format: 2,
    unicode: json.text(segment.unicode, 'unicode'),
    sections: json.list(segment.sections, 'sections', parseSection),
    size,
    directoryOffset,
    filesOffset: json.count(segment.filesOffset, 'filesOffset'),
    contentsOffset: json.count(segment.contentsOffset, 'contentsOffset'),
    files: json.count(segment.files, 'files'),
    times: parseTimeSpan(segment.times, 'times'),
  };
  const isSound =
    segment.format === entry.format &&
    new SegmentLayout(entry.sections).end === directoryOffset &&
    directoryOffset <= entry.filesOffset &&
    entry.filesOffset <= entry.contentsOffset &&
    entry.contentsOffset < size;
  if (!isSound) throw new json.ShapeError("a segment's layout", 'valid');
  return entry;
}

function parseSection(value: unknown): SectionShape {
  const section = json.object(value, 'a section');
  const rowBits = json.count(section.rowBits, 'rowBits');
  const groups = json
    .list(section.groups, 'groups', json.counts)
    .map(([slotBits = 0, blocks = 0]) => [slotBits, blocks] as const);
  const isSound =
    rowBits >= MIN_SLOT_BITS &&
    groups.length > 0 &&
    groups.every(([bits, blocks]) => bits >= rowBits && bits <= MAX_SLOT_BITS && blocks > 0);
  if (!isSound) throw new json.ShapeError("a section's layout", 'valid');
  return { rowBits, groups };
}
