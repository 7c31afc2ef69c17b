// Rewrites a file's OTLP documents as JSON Lines, for the addon to parse.
import { isUtf8 } from 'node:buffer';
import { asBuffer, reasonOf } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { requestFromJson } from './json.js';
import { otlpLines } from './rows.js';

/** Each row repeats its resource, so a document's rows can be far larger than it is. */
const MAX_GROWTH = 64;
const MAX_SMALL_BYTES = 1 << 20;

interface DocumentOrigin {
  readonly firstRow: number;
  /** Counts from 0. */
  readonly line: number;
  /** Why the document is malformed. */
  readonly flaw?: string;
}

export interface Rewritten {
  readonly bytes: Buffer;
  /** Returns the document that a line of `bytes` came from. */
  originOf(row: number): DocumentOrigin | undefined;
}

/** A document that is not OTLP's logs becomes one line that the addon finds malformed. */
export function rewriteOtlp(chunk: Uint8Array, spansLines: boolean): Rewritten {
  const parts: Buffer[] = [];
  const origins: DocumentOrigin[] = [];
  let firstRow = 0;
  let line = 0;
  // A pretty-printed document indents all its braces but the first and the last.
  for (const document of splitBefore(asBuffer(chunk), spansLines ? '\n{' : '\n')) {
    const { rows, flaw } = rowsOf(document);
    parts.push(rows);
    origins.push({ firstRow, line, flaw });
    firstRow += native.countLines(rows);
    line += native.countLines(document);
  }
  return {
    bytes: Buffer.concat(parts),
    originOf: (row) => origins.findLast((origin) => origin.firstRow <= row),
  };
}

/** Cuts after the line break of each `separator`. */
function* splitBefore(bytes: Buffer, separator: string): Generator<Buffer> {
  for (let start = 0; start < bytes.length;) {
    const end = bytes.indexOf(separator, start) + 1 || bytes.length;
    yield bytes.subarray(start, end);
    start = end;
  }
}

function rowsOf(document: Buffer): { rows: Buffer; flaw?: string } {
  // The addon reports a wrong encoding, or else keeps the bytes.
  if (!isUtf8(document)) return { rows: Buffer.concat([document, Buffer.from('\n')]) };
  const text = document.toString().trim();
  try {
    return { rows: Buffer.from(text && converted(text)) };
  } catch (error) {
    // Sound JSON would be taken for a row, unless it is quoted.
    const isBrokenLine = error instanceof SyntaxError && !text.includes('\n');
    return {
      rows: Buffer.from(`${isBrokenLine ? text : JSON.stringify(text)}\n`),
      flaw: `the document is not OTLP's logs: ${reasonOf(error)}`,
    };
  }
}

function converted(text: string): string {
  const request = requestFromJson(text);
  if (!('resourceLogs' in request) && Object.keys(request).length > 0)
    throw new Error('it has no resourceLogs');
  let rows = '';
  for (const row of otlpLines(request)) {
    rows += row;
    if (rows.length > MAX_SMALL_BYTES + MAX_GROWTH * text.length)
      throw new Error(`its rows would be over ${MAX_GROWTH} times its size`);
  }
  return rows;
}
