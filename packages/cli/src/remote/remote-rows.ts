import type { LongCallOptions } from '@lakegrep/core';
import type { CsvColumn } from '@lakegrep/core/internal';
import type { TextRow } from '@lakegrep/query';
import type { ApiEvent, ColumnFacts, Done } from '@lakegrep/server/internal';
import type { OutputFormat } from '../flags.js';
import type { Printable } from '../output/rows.js';
import { ask } from './requests.js';

type TextSpan = Record<'start' | 'end', number>;

/** Each result of a call. One must be read before the next is asked for. */
export async function* remoteResults(
  server: string,
  call: 'search' | 'sql',
  body: object,
  { format, onProgress }: { readonly format: OutputFormat } & LongCallOptions,
): AsyncGenerator<RemoteRows> {
  const sent = format === 'table' || format === 'csv' ? 'text' : format;
  const events = ask(server, call, { ...body, format: sent, events: true });
  for await (const { columns, progress } of events) {
    if (progress) onProgress?.(progress);
    if (!columns) continue;
    const rows = new RemoteRows(columns, events, onProgress);
    if (columns.length === 0) await rows.textRows().next();
    yield rows;
  }
}

/** A server's rows, in the one format that it was asked for. */
export class RemoteRows implements Printable {
  readonly fields: readonly CsvColumn[];
  /** Set once the rows have been read. */
  done: Done | undefined;
  /** Those of the batch that is being printed, by column and text. */
  #spans = new Map<string, TextSpan[]>();

  constructor(
    columns: readonly ColumnFacts[],
    private readonly events: AsyncIterator<ApiEvent>,
    private readonly onProgress: LongCallOptions['onProgress'],
  ) {
    this.fields = columns.map(({ name, kind }) => ({ name, type: { kind } }));
  }

  get message(): string | undefined {
    return this.done?.message;
  }

  shape(): ReturnType<Printable['shape']> {
    const highlights = (column: string, text: string): TextSpan[] =>
      this.#spans.get(`${column}\0${text}`) ?? [];
    return Promise.resolve({ fields: this.fields, highlights });
  }

  async *jsonLines(): AsyncGenerator<Uint8Array> {
    for await (const { data } of this.#rest()) if (data) yield Buffer.from(data, 'base64');
  }

  arrowStream(): AsyncGenerator<Uint8Array> {
    return this.jsonLines();
  }

  async *textRows(): AsyncGenerator<TextRow[]> {
    for await (const { rows, marks = [] } of this.#rest()) {
      if (!rows) continue;
      this.#spans = new Map(
        marks.flatMap((ofRow, at) =>
          [...new Set(ofRow.map(([column]) => column))].map((column): [string, TextSpan[]] => [
            `${this.fields[column]?.name ?? ''}\0${rows[at]?.[column] ?? ''}`,
            ofRow.flatMap(([each, start, end]) => (each === column ? { start, end } : [])),
          ]),
        ),
      );
      yield [...rows];
    }
  }

  async *#rest(): AsyncGenerator<ApiEvent> {
    while (!this.done) {
      const next = await this.events.next();
      if (next.done) return;
      this.done = next.value.done;
      if (next.value.progress) this.onProgress?.(next.value.progress);
      yield next.value;
    }
  }
}
