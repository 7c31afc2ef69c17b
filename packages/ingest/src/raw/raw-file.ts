import { LakegrepError } from '@lakegrep/core';
import { isUrl } from '@lakegrep/core/internal';
import { LocalStore } from '@lakegrep/storage';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { InputChunk, RecordFormat } from '../feed.js';
import { FileContent } from '../files/content.js';
import { takeChunk } from '../files/file-chunk.js';
import { formatOf, layoutOf, mayBeParquet } from '../files/layout.js';
import { parquetChunks } from '../files/parquet-chunks.js';
import { piecesOf } from '../files/pieces.js';
import { Position } from '../files/position.js';
import type { SourceFile } from '../files/source-file.js';
import type { TextLayout } from '../files/text-layout.js';
import type { ReadSettings } from '../options.js';

/** A file whose format is known. */
export interface RawFile {
  readonly content: FileContent;
  /** Absent for Parquet. */
  readonly layout: TextLayout | undefined;
  readonly isText: boolean;
}

/** One piece of a file, whose reading may start before the pieces ahead of it have been used. */
export interface RawPiece {
  /** Absent if no record of the piece can match. */
  readonly chunk?: InputChunk;
  /** The number of matching lines, if they were only counted. */
  readonly counted?: number;
  readonly isMisencoded?: boolean;
}

export type PieceJob = () => Promise<RawPiece>;

export const CHUNK_BYTES = 1 << 20;
const PEEK_BYTES = 4096;

export async function openRawFile(
  file: SourceFile,
  settings: ReadSettings,
  timeColumn: string | undefined,
  tell: (hint: string, kind: string) => void,
): Promise<RawFile> {
  const { encoding, format } = settings;
  const content =
    plainText(file, settings) ?? (await FileContent.open(file, encoding, mayBeParquet(format)));
  if (settings.format === 'parquet' && !content.isParquet)
    throw new LakegrepError('LOAD_UNSUPPORTED_INPUT', `${file.name} is not a Parquet file.`);
  const layout = content.isParquet
    ? undefined
    : await layoutOf(content, settings, { columns: [], timeColumn });
  for (const [kind, hint] of Object.entries(layout?.hints ?? {})) tell(hint, kind);
  return { content, layout, isText: ['text', 'log'].includes(layout?.format.framing.kind ?? '') };
}

/** Reading the usual head of a small text file would take longer than searching the file. */
function plainText(file: SourceFile, settings: ReadSettings): FileContent | undefined {
  const { format, encoding, timeColumn, delimiter, lineRegex, recordStart, logFormat } = settings;
  const start =
    (encoding ?? timeColumn ?? delimiter ?? lineRegex ?? recordStart ?? logFormat) === undefined
      ? file.peek?.(PEEK_BYTES)
      : undefined;
  const content = start && FileContent.ofPlain(file, start);
  return content && (format ?? formatOf(file.name, content.head)) === 'text' ? content : undefined;
}

/** Yields all of a file's records. */
export async function* chunksOf(
  { content, layout }: RawFile,
  settings: ReadSettings,
): AsyncGenerator<InputChunk> {
  const { file, head } = content;
  if (!layout) {
    const store = isUrl(file.location) ? settings.store : new LocalStore();
    yield* parquetChunks(file, store, settings, []);
    return;
  }
  const { start = 0, quoting, notice } = layout;
  const tell = (detail: string): void =>
    settings.onWarning(new LakegrepError('LOAD_NOTICE', detail));
  if (notice) tell(notice);
  const position = new Position(content);
  position.advance(head.subarray(0, start));
  const chunkBytes = (): number => CHUNK_BYTES;
  const pieces =
    quoting?.pieces(position, layout.format, {
      chunkBytes,
      mayGrow: false,
      room: () => Infinity,
      tell,
    }) ?? piecesOf(content.from(start), layout.format, chunkBytes, position);
  for await (const piece of pieces) {
    const { bytes, format, firstLine } = takeChunk(file, layout, position, piece);
    yield chunkIn(file, layout, bytes, format, firstLine);
  }
}

/** Whether the file's columns are known without reading it. */
export function isPlainText({ layout }: RawFile): boolean {
  return layout?.format.framing.kind === 'text';
}

/** Returns the first records of a file, without using up a stream. */
export async function sampleOf(
  raw: RawFile,
  settings: ReadSettings,
): Promise<InputChunk | undefined> {
  const { content, layout } = raw;
  if (!layout) {
    for await (const chunk of chunksOf(raw, settings)) return chunk;
    return undefined;
  }
  const text = isPlainText(raw) ? Buffer.alloc(0) : content.head.subarray(layout.start);
  const isWhole = content.isAllInHead && (!content.file.rest || text.indexOf('\n') < 0);
  const end = isWhole ? text.length : native.wholeRecords(text, JSON.stringify(layout.format));
  return chunkIn(content.file, layout, text.subarray(0, end), layout.format, 1);
}

export function chunkIn(
  { name }: SourceFile,
  { fields, origin }: TextLayout,
  bytes: Uint8Array,
  format: RecordFormat,
  firstLine: number,
): InputChunk {
  // A text file's folders are in its name. Bytes that are not UTF-8 must not stop a search.
  const constants = ['text', 'log'].includes(format.framing.kind) ? [] : format.constants;
  const place = (line: number): string => `${name}, line ${firstLine + line}`;
  return {
    bytes,
    format: { ...format, constants, isKnownUtf8: true },
    firstLine,
    fields,
    origin,
    place,
  };
}
