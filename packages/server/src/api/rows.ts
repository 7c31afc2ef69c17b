// Sends rows in the format that the client requested.
import { type Field, typeName } from '@lakegrep/core';
import { csvOf, jsonArrayOf } from '@lakegrep/core/internal';
import type { EncodedRows, ResultShape } from '@lakegrep/query';
import { type Answer, EVENTS } from './answer.js';
import { MEDIA, type OutputOptions } from './schemas.js';
import type { Cells, ColumnFacts, Done, Highlight } from './wire.js';

type RowsShape = Pick<ResultShape, 'fields'> & Partial<ResultShape>;

/** Enough highlights for any screen. A short pattern can match a long value a huge number of times. */
const MAX_MARKS = 1000;
/** Keeps events small, so that encoding one does not block other requests for long. */
const EVENT_ROWS = 200;

export function typeFor({ format = 'jsonl', events }: OutputOptions): string {
  return events || format === 'text' ? EVENTS : MEDIA[format];
}

/**
 * Sends one result. `limit` applies only to the format `text`. `ending` is called after the rows
 * are sent.
 */
export async function sendRows(
  answer: Answer,
  rows: EncodedRows,
  { format = 'jsonl', limit = Infinity }: OutputOptions & { readonly limit?: number },
  ending: () => Done,
): Promise<void> {
  const shape: RowsShape = await rows.shape();
  const asEvents: boolean = answer.type === EVENTS;
  if (asEvents) await answer.event({ columns: shape.fields.map(columnOf) });
  let left = limit;
  if (format === 'text') {
    for await (const batch of rows.textRows()) {
      for (let at = 0; at < Math.min(batch.length, left); at += EVENT_ROWS) {
        const sent = batch.slice(at, Math.min(at + EVENT_ROWS, left));
        await answer.event({ rows: sent, marks: marksIn(sent, shape) });
      }
      if ((left -= batch.length) < 0) break;
    }
  } else if (shape.fields.length > 0) {
    const chunks = {
      jsonl: () => rows.jsonLines(),
      arrow: () => rows.arrowStream(),
      json: () => jsonArrayOf(rows.jsonLines()),
      parquet: () => rows.parquetFile(),
      csv: () => csvOf(shape.fields, rows.textRows()),
    };
    for await (const chunk of chunks[format]()) {
      await (asEvents
        ? answer.event({ data: Buffer.from(chunk).toString('base64') })
        : answer.write(chunk));
    }
  }
  if (asEvents) await answer.event({ done: { ...ending(), isCut: left < 0 || undefined } });
}

export function columnOf({ name, type }: Field): ColumnFacts {
  return { name, type: typeName(type), kind: type.kind };
}

export function marksIn(
  rows: readonly Cells[],
  { fields, highlights }: RowsShape,
): Highlight[][] | undefined {
  const marksOf = (cells: Cells): Highlight[] =>
    fields.flatMap(({ name }, at) =>
      (highlights?.(name, cells[at] ?? '') ?? [])
        .slice(0, MAX_MARKS)
        .map(({ start, end }): Highlight => [at, start, end]),
    );
  return highlights && rows.map(marksOf);
}
