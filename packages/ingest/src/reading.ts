// Parses one chunk in the addon, whose `records/src/rows.rs` defines plans and reports.
import { native } from '@lakegrep/tokenizer-native/internal';
import type { ValueShape } from './columns/inference.js';
import type { InputChunk } from './feed.js';
import { carryAfter } from './formats/probe.js';

export interface Fault {
  /** Counts from 0, in the chunk. */
  readonly line: number;
  readonly reason: string;
  readonly kind: 'encoding' | 'malformed' | 'misfit' | 'null';
}

export interface RecordCount {
  readonly count: number;
  readonly first: Fault | null;
}

interface Report {
  readonly shape: ValueShape | null;
  readonly malformed: RecordCount;
  readonly rescued: RecordCount;
  readonly leftOut: readonly string[];
  readonly failure: Fault | null;
}

export interface ParsedChunk extends Report {
  readonly chunk: InputChunk;
  readonly plan: string;
  readonly parts: readonly native.ParsedRows[];
}

/** `plan` is JSON. */
export async function readChunk(chunk: InputChunk, plan: string): Promise<ParsedChunk> {
  if (chunk.format.isOtlp) return readOtlp(chunk, plan);
  const { bytes, format, firstLine } = chunk;
  const { parts, report } = await native.readRecords(
    bytes,
    JSON.stringify(format),
    firstLine,
    plan,
  );
  return { ...(JSON.parse(report) as Report), chunk, plan, parts };
}

/** The faults name the lines of the documents, not those of their rows. */
async function readOtlp(chunk: InputChunk, plan: string): Promise<ParsedChunk> {
  const { rewriteOtlp } = await import('./otlp/documents.js');
  const rows = rewriteOtlp(chunk.bytes, chunk.format.framing.kind === 'documents');
  const format = { ...chunk.format, framing: { kind: 'lines' }, isOtlp: false } as const;
  const { malformed, rescued, failure, ...rest } = await readChunk(
    { ...chunk, bytes: rows.bytes, format },
    plan,
  );
  const traced = (fault: Fault | null): Fault | null => {
    const origin = fault && rows.originOf(fault.line);
    return origin ? { ...fault, line: origin.line, reason: origin.flaw ?? fault.reason } : fault;
  };
  return {
    ...rest,
    chunk,
    malformed: { ...malformed, first: traced(malformed.first) },
    rescued: { ...rescued, first: traced(rescued.first) },
    failure: traced(failure),
  };
}

/** Splits a chunk in two at a record boundary. Returns no chunks if it cannot be split. */
export function halvesOf(chunk: InputChunk): [InputChunk, InputChunk] | [] {
  const { bytes, format, firstLine, place } = chunk;
  if (format.framing.kind === 'messages' || format.framing.kind === 'overlong') return [];
  // Where one long record fills the first half, the cut moves on, by half of what is left each time.
  let end = 0;
  for (let rest = bytes.length >> 1; end === 0 && rest > 0; rest >>= 1)
    end = native.wholeRecords(bytes.subarray(0, -rest), JSON.stringify(format));
  if (end === 0) return [];
  const lines = native.countLines(bytes.subarray(0, end));
  const back = { firstLine: firstLine + lines, place: (line: number) => place(line + lines) };
  return [
    { ...chunk, bytes: bytes.subarray(0, end) },
    {
      ...chunk,
      bytes: bytes.subarray(end),
      format: { ...format, carry: carryAfter(bytes.subarray(0, end), format) },
      ...back,
    },
  ];
}

/** A plan that only looks at the values, of all columns but `except`. */
export function surveyPlan(except: readonly string[] = []): string {
  return JSON.stringify({ malformed: 'drop', unknownKeys: 'drop', surveyExcept: except });
}
