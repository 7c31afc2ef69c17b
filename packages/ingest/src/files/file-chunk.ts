import type { InputChunk, RecordFormat } from '../feed.js';
import { carryAfter } from '../formats/probe.js';
import type { FilePiece } from './pieces.js';
import type { Position } from './position.js';
import type { SourceFile } from './source-file.js';
import type { TextLayout } from './text-layout.js';

/**
 * Makes a chunk of the piece of a file that starts at `position`, and moves the position past it. An
 * open piece ends in a record that may grow.
 */
export function takeChunk(
  { name }: SourceFile,
  { fields, origin, timeColumn, detected }: TextLayout,
  position: Position,
  { bytes, memory, kind, format: cutBy }: FilePiece,
  isOpen = false,
): InputChunk {
  const firstLine = position.line;
  const format: RecordFormat =
    kind === 'overlong'
      ? { framing: { kind }, isKnownUtf8: cutBy.isKnownUtf8 }
      : position.formatIn(cutBy);
  // A log's last piece can have several lines, of which only an unended one is read again.
  const isByLine = format.framing.kind === 'log' || format.parts !== undefined;
  const openAt = isByLine ? bytes.lastIndexOf('\n') + 1 : 0;
  const closed = isOpen ? bytes.subarray(0, openAt) : bytes;
  position.advance(bytes, bytes.length - closed.length);
  position.detected = detected;
  position.carry = carryAfter(closed, format) ?? position.carry;
  const place = (line: number): string => `${name}, line ${firstLine + line}`;
  return { bytes, memory, format, firstLine, fields, origin, timeColumn, place };
}
