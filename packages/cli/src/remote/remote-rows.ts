import type { CsvColumn } from '@lakegrep/core/internal';
import type { ReadOptions, TextRow } from '@lakegrep/query';
import type { ApiEvent, ColumnFacts, Done } from '@lakegrep/server/internal';
import type { OutputFormat } from '../flags.js';
import type { Printable } from '../output/rows.js';
import { ask } from './requests.js';

type TextSpan = Record<'start' | 'end', number>;

type Listeners = Pick<ReadOptions, 'onProgress' | 'onNote' | 'onCursor'>;

/** The server's format from which each of the command's is made. */
const SENT_AS: Readonly<Record<OutputFormat, string>> = {
  table: 'text',
  csv: 'text',
  lines: 'text',
  jsonl: 'jsonl',
  json: 'jsonl',
  arrow: 'arrow',
  parquet: 'parquet',
};

/** Yields each result of a request. Each result must be read fully before the next is requested. */
export async function* remoteResults(
  server: string,
  call: 'search' | 'sql',
  body: object,
  { format, ...listeners }: { readonly format: OutputFormat } & Listeners,
): AsyncGenerator<RemoteRows> {
  const events = told(
    ask(server, call, { ...body, format: SENT_AS[format], events: true }),
    listeners,
  );
  for await (const { columns } of events) {
    if (!columns) continue;
    const rows = new RemoteRows(columns, events);
    if (columns.length === 0) await rows.textRows().next();
    yield rows;
  }
}

/** An event is read only once the rows before it are printed, so a cursor never gets ahead of them. */
async function* told(
  events: AsyncIterable<ApiEvent>,
  listeners: Listeners,
): AsyncGenerator<ApiEvent> {
  for await (const event of events) {
    if (event.progress) listeners.onProgress?.(event.progress);
    if (event.note !== undefined) listeners.onNote?.(event.note);
    if (event.cursor !== undefined) await listeners.onCursor?.(event.cursor);
    yield event;
  }
}

/** A server's rows, readable only in the format that was requested. */
export class RemoteRows implements Printable {
  readonly fields: readonly CsvColumn[];
  /** Set once the rows have been read. */
  done: Done | undefined;
  /** The highlights of the batch that is being printed, keyed by column and text. */
  #spans = new Map<string, TextSpan[]>();

  constructor(
    columns: readonly ColumnFacts[],
    private readonly events: AsyncIterator<ApiEvent>,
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

  parquetFile(): AsyncGenerator<Uint8Array> {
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
      yield next.value;
    }
  }
}
