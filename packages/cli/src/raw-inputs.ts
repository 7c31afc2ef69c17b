import { addAbortSignal } from 'node:stream';
import type { LakegrepError } from '@lakegrep/core';
import { hasCode, invalidArgument } from '@lakegrep/core/internal';
import type { Source } from '@lakegrep/ingest';
import { filesInput } from '@lakegrep/ingest/internal';
import type { SearchInput } from '@lakegrep/query/internal/open';
import type { InputFlags } from './input-flags.js';
import type { Invocation } from './invocation.js';

interface RawArgument {
  readonly label: string;
  /** The error from opening the argument as a table. */
  readonly notATable?: LakegrepError;
}

/** `isImplied` is whether standard input stands in for a missing argument. */
export async function rawInput(
  given: readonly RawArgument[],
  isImplied: boolean,
  { inputFormat: format, encoding, glob, timeColumn, timeFormat, timeZone }: InputFlags,
  invocation: Invocation,
): Promise<SearchInput> {
  const sources = given.map(({ label }) =>
    label === '-' ? standardInput(isImplied, invocation) : label,
  );
  const input = filesInput(
    sources,
    { format, encoding, timeColumn, timeFormat, timeZone, onWarning: invocation.warn },
    glob,
  );
  await input.schema().catch((error: unknown) => {
    // A name that is nothing at all was most likely meant as a table.
    const missing =
      hasCode(error, 'FILE_NOT_FOUND', 'LISTING_UNSUPPORTED') && given.length === 1 && given[0];
    throw (missing && !missing.label.includes('*') && missing.notATable) || error;
  });
  return input;
}

/** A script whose TABLE is an unset variable must not be told that nothing matches. */
function standardInput(isImplied: boolean, { signal }: Invocation): Source {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let isEmpty = true;
    for await (const chunk of addAbortSignal(signal, process.stdin)) {
      isEmpty = false;
      yield chunk as Buffer;
    }
    if (isEmpty && isImplied) {
      throw invalidArgument(
        "Missing required argument 'table', and standard input is empty. Name a table or a file, or - for standard input.",
      );
    }
  }
  return Object.assign(chunks(), { fd: 0 });
}
