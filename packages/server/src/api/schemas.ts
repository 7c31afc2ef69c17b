// What several routes take and give. The requests are checked by these, and the OpenAPI document is made from them.
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import {
  type Static,
  type TArray,
  type TObject,
  type TOptional,
  type TProperties,
  type TSchema,
  type TString,
  Type,
} from 'typebox';
import { EVENTS } from './answer.js';

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

export const API_PATH = '/api/v1';
export const MEDIA = {
  jsonl: 'application/jsonl',
  arrow: 'application/vnd.apache.arrow.stream',
  csv: 'text/csv; charset=utf-8',
} as const;

export function only<P extends TProperties>(properties: P): TObject<P> {
  return Type.Object(properties, { additionalProperties: false });
}

export function maybe<S extends TSchema>(schema: S, description: string): TOptional<S> {
  return Type.Optional(Type.With(schema, { description })) as unknown as TOptional<S>;
}

export const names = (): TArray<TString> => Type.Array(Type.String());

export const TABLE = {
  table: Type.String({ description: "The table's name, as the list of tables gives it." }),
};

export const SEARCH = {
  ...TABLE,
  pattern: maybe(Type.String(), 'With none, every row matches.'),
  patterns: maybe(names(), 'In place of pattern: a row must hold any of these.'),
  columns: maybe(names(), 'Where to look. The default is all columns that hold text.'),
  mode: maybe(Type.Enum(['substring', 'word', 'regex']), 'The default is substring.'),
  ignoreCase: Type.Optional(Type.Boolean()),
  whole: maybe(Type.Boolean(), 'A match counts only where no letter, digit or _ touches it.'),
  since: maybe(Type.String(), 'An age such as 2h, a date, or an ISO 8601 time.'),
  until: maybe(Type.String(), 'The first time that is left out.'),
  timeColumn: maybe(Type.String(), 'What those go by, if the table has several.'),
  where: maybe(Type.String(), 'A further condition, in SQL.'),
  atVersion: maybe(Type.String({ pattern: '^[0-9]+$' }), 'A version or a snapshot id, in digits.'),
  atTime: maybe(Type.String(), 'Read the table as it was at this ISO 8601 time.'),
  useIndex: maybe(Type.Boolean(), 'False scans the table. The answer is the same.'),
};
export type SearchBody = Static<TObject<typeof SEARCH>>;

export const OUTPUT = {
  format: maybe(
    Type.Enum(['jsonl', 'arrow', 'csv', 'text']),
    'The default is jsonl. text always comes as events.',
  ),
  events: maybe(
    Type.Boolean(),
    'Wrap the rows in events, which also tell of progress, statistics and errors.',
  ),
};
export type OutputOptions = Static<TObject<typeof OUTPUT>>;

const numbers = (...keys: string[]): TProperties =>
  Object.fromEntries(keys.map((key) => [key, Type.Number()]));
const FAILURE = Type.Object({ code: Type.String(), message: Type.String() });

export const COLUMNS = Type.Array(
  Type.Object({ name: Type.String(), type: Type.String(), kind: Type.String() }),
);
export const PLACE = only({ file: Type.String(), row: Type.Integer({ minimum: 0 }) });
export const STATS = Type.Object({
  ...numbers(
    'rowsMatched',
    'filesTotal',
    'filesRead',
    'filesUnindexed',
    'blocksTotal',
    'blocksRead',
  ),
  ...numbers('bytesRead', 'requests', 'elapsedMs'),
  whyScanned: Type.Optional(Type.String()),
});
export const INDEX = Type.Object({
  name: Type.String(),
  columns: names(),
  tokenizer: Type.String(),
  ...numbers('indexBytes', 'filesIndexed', 'filesUnindexed', 'filesStale'),
});

const EVENT = Type.Object({
  columns: maybe(COLUMNS, 'Starts a result.'),
  rows: maybe(
    Type.Array(Type.Array(Type.Union([Type.String(), Type.Null()]))),
    'Each value as text. A nested one is JSON.',
  ),
  marks: maybe(
    Type.Array(Type.Array(Type.Array(Type.Integer()))),
    'For each row, the [column, start, end] of each match, in UTF-16 code units.',
  ),
  places: maybe(Type.Array(PLACE), 'For each row, where it lies.'),
  data: maybe(Type.String(), 'In base64, a piece of the rows in the format that was asked for.'),
  histogram: maybe(
    Type.Object({ ...numbers('total', 'start', 'step'), counts: Type.Array(Type.Integer()) }),
    'Times are in milliseconds. Each outdates the one before.',
  ),
  progress: Type.Optional(
    Type.Object({
      stage: Type.String(),
      ...numbers('doneBytes'),
      totalBytes: Type.Optional(Type.Number()),
    }),
  ),
  done: maybe(
    Type.Partial(
      Type.Object({
        stats: STATS,
        files: names(),
        message: Type.String(),
        rowsAffected: Type.Integer(),
        isCut: Type.Boolean(),
      }),
    ),
    'Ends a result.',
  ),
  error: maybe(FAILURE, 'Ends the answer.'),
});

/** For the document alone. Answers are streamed, and never pass through these. */
function gives(description: string, content: Record<string, object>): Record<string, object> {
  const described = Object.entries(content).map(([type, schema]) => [type, { schema }] as const);
  return {
    200: { description, content: Object.fromEntries(described) },
    default: Type.Object({ error: FAILURE }, { description: 'A failure.' }),
  };
}

export const givesJson = (schema: object): object =>
  gives('The answer.', { 'application/json': schema });
export const GIVES_TEXT = gives('The answer.', { 'text/plain': Type.String() });
const GIVES_EVENTS = gives('An event on each line.', { [EVENTS]: EVENT });
export const GIVES_ROWS = gives(
  'The rows, or an event on each line. Rows that fail part-way break the connection.',
  {
    ...Object.fromEntries(
      Object.values(MEDIA).map((type) => [type, Type.String({ format: 'binary' })]),
    ),
    [EVENTS]: EVENT,
  },
);

/** What the API's description says of a call that answers with events. */
export function givingEvents(operationId: string, summary: string): object {
  return { operationId, summary, response: GIVES_EVENTS };
}
