import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

/**
 * Maps DuckDB's errors to codes and messages. The first match wins. An entry with no message keeps
 * DuckDB's.
 */
const MEANINGS: readonly (readonly [RegExp, ErrorCode, string?])[] = [
  [
    /^Invalid Input Error: More than one row/,
    'SCALAR_SUBQUERY_TOO_MANY_ROWS',
    'A scalar subquery returned more than one row.',
  ],
  [
    /^Invalid Input Error: Map keys must be unique/,
    'DUPLICATED_MAP_KEY',
    'A map has one key twice.',
  ],
  [
    /^Invalid Input Error: Map keys can ?not be NULL/i,
    'NULL_MAP_KEY',
    'A key of a map cannot be NULL.',
  ],
  [
    /^Out of Range Error|^Conversion Error: (Type|Casting value|Could not cast value)/,
    'ARITHMETIC_OVERFLOW',
  ],
  [
    /^Out of Memory Error/,
    'LIMIT_EXCEEDED',
    'The query needs more memory or temporary space than it may use. Raise the memory limit, or set TMPDIR.',
  ],
  [
    /^\w+ Error: Max expression depth|^Parser Error: memory exhausted/,
    'LIMIT_EXCEEDED',
    'The statement is nested too deeply to run. Split it into simpler statements.',
  ],
  [/^(IO|Permission) Error/, 'STORAGE_FAILURE'],
  [
    /^(Invalid Input|Conversion) Error|^Not implemented Error: Unknown TimeZone/,
    'INVALID_PARAMETER_VALUE',
  ],
  [/^(Binder|Not implemented|Parser) Error/, 'UNSUPPORTED_FEATURE'],
];

const RAISED = /^Invalid Input Error: \[([A-Z_]+)\] ([^]*)/;

/** Whether the error came from a `raise` in the query's SQL, rather than from DuckDB itself. */
export function isRaised({ cause }: LakegrepError): boolean {
  return RAISED.test(reasonOf(cause));
}

export function failure(cause: unknown): LakegrepError {
  if (cause instanceof LakegrepError) return cause;
  const message = reasonOf(cause)
    .replace(/^Failed to [\w ]+: /, '')
    .replace(/\n\nLINE \d+:[^]*/, '');
  const [, code, detail] = RAISED.exec(message) ?? [];
  if (code && detail !== undefined) return new LakegrepError(code as ErrorCode, detail, { cause });

  const sum = /^Out of Range Error: Overflow in \w+ of \S+ \((.*)\)/.exec(message)?.[1];
  if (sum) {
    const words = `${sum} does not fit its type. Cast an operand to a wider type.`;
    return new LakegrepError('ARITHMETIC_OVERFLOW', words, { cause });
  }

  const [, meaning = 'INTERNAL_ERROR', words] = MEANINGS.find(([form]) => form.test(message)) ?? [];
  const [reason = ''] = message.replace(/^[\w ]+ Error: /, '').split('\n');
  const lead =
    meaning === 'UNSUPPORTED_FEATURE' ? 'The engine cannot run this form of query: ' : '';
  const end = meaning === 'INTERNAL_ERROR' ? '. Please report this as a bug.' : '.';
  return new LakegrepError(meaning, words ?? lead + reason.replace(/[.!]$/, '') + end, { cause });
}
