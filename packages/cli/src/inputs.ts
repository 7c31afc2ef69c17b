// Turns the TABLE arguments of `search` and `cat` into one thing to search.

import { existsSync } from 'node:fs';
import type { LakegrepError } from '@lakegrep/core';
import {
  collect,
  invalidArgument,
  mapOrdered,
  present,
  REQUEST_WIDTH,
  spelledName,
} from '@lakegrep/core/internal';
import type { LakehouseCaller, TableHandle, ViewHandle } from '@lakegrep/lakehouse/internal';
import type { ReadOptions, Searchable } from '@lakegrep/query';
import type { SearchInput, TableContext } from '@lakegrep/query/internal/open';
import type { InputFlags } from './input-flags.js';
import type { Invocation } from './invocation.js';
import { openArgument } from './open-table.js';
import { sparkOption } from './spark-flags.js';
import { argumentOf, findTableOrView, findTablesIn, type TableArgument } from './table-argument.js';

/** What one argument stands for. Anything that is not a table or a view is raw files. */
type Found =
  | {
      readonly kind: 'table';
      readonly label: string;
      readonly table: TableArgument;
      readonly context: TableContext;
      /** Set if a name such as `main.logs.*` stands for it. */
      readonly isOfSchema?: true;
    }
  | {
      readonly kind: 'view';
      readonly label: string;
      readonly caller: LakehouseCaller;
      readonly view: ViewHandle;
    }
  | { readonly kind: 'files'; readonly label: string; readonly notATable?: LakegrepError };

/** Opens the arguments, or else standard input. `use` must pass `options` on to the library. */
export async function withInputs<T>(
  names: readonly string[],
  flags: InputFlags,
  invocation: Invocation,
  use: (rows: Searchable, options: ReadOptions) => Promise<T>,
): Promise<T> {
  const distinct = names.length > 0 ? [...new Set(names)] : ['-'];
  const finding = mapOrdered(distinct, { width: REQUEST_WIDTH }, (name) =>
    find(name, flags, invocation),
  );
  const found = [
    ...new Map((await collect(finding)).flat().map((each) => [each.label, each])).values(),
  ];
  const spark = await sparkOptionFor(found, flags, invocation);
  const needsSql = flags.where !== undefined || found.some(({ kind }) => kind === 'view');
  const sql = needsSql ? await invocation.sqlRunner() : undefined;
  try {
    const { inputOfAll, searchableOf, tableInput } = await import('@lakegrep/query/internal/open');
    const files = found.filter((each) => each.kind === 'files');
    const raw =
      files.length > 0 &&
      (await (
        await import('./raw-inputs.js')
      ).rawInput(files, names.length === 0, flags, invocation));
    const inputs = found.flatMap((each): [string, SearchInput][] => {
      if (each.kind === 'table') return [[each.label, tableInput(each.context)]];
      if (each.kind === 'view')
        return [[each.label, present(sql).viewInput(each.caller, each.view)]];
      return raw && each === files[0] ? [[each.label, raw]] : [];
    });
    const isOne = inputs.length === 1 && !found.some((each) => 'isOfSchema' in each);
    const input = isOne ? present(inputs[0])[1] : inputOfAll(inputs);
    // These write temporary files, which Ctrl-C must remove.
    const writes = needsSql || flags.spark !== undefined || distinct.includes('-');
    return await use(searchableOf(input, invocation.warn), {
      where: flags.where === undefined ? undefined : sql?.condition(flags.where),
      ...spark,
      ...(writes && invocation.writing()),
    });
  } finally {
    await sql?.close();
    // A pipe that stays open would keep the process alive after a limit is reached.
    if (distinct.includes('-')) process.stdin.destroy();
  }
}

async function find(label: string, flags: InputFlags, invocation: Invocation): Promise<Found[]> {
  const isRaw = (flags.inputFormat ?? flags.encoding ?? flags.glob) !== undefined;
  if (label === '-' || (isRaw && existsSync(label))) return [{ kind: 'files', label }];
  const open = async (table: TableArgument, name = label): Promise<Found> => {
    const context = await openArgument(table, invocation, flags);
    return { kind: 'table', label: name, table, context };
  };

  const fullName = ({ object, path }: TableHandle | ViewHandle): string =>
    object ? spelledName(path) : label;

  const all = await findTablesIn(label, invocation);
  if (all) {
    const opening = mapOrdered(all, { width: REQUEST_WIDTH }, async (each) => ({
      ...(await open(await argumentOf(each), each.name)),
      isOfSchema: true as const,
    }));
    return collect(opening);
  }
  const { found, caller } = (await findTableOrView(label, invocation)) ?? {};
  if (found?.kind === 'table') return [await open(await argumentOf(found), fullName(found))];
  if (found && caller) return [{ kind: 'view', label: fullName(found), caller, view: found }];
  if (isRaw) return [{ kind: 'files', label }];
  const { NotATable } = await import('@lakegrep/query/internal/open');
  try {
    return [await open({ location: label })];
  } catch (error) {
    if (error instanceof NotATable) return [{ kind: 'files', label, notATable: error }];
    throw error;
  }
}

async function sparkOptionFor(
  found: readonly Found[],
  flags: InputFlags,
  invocation: Invocation,
): Promise<object> {
  const other = flags.spark === undefined ? undefined : found.find(({ kind }) => kind !== 'table');
  if (other?.kind === 'files' && other.notATable && !existsSync(other.label)) throw other.notATable;
  if (other)
    throw invalidArgument(
      `${other.label} is not a table, so Spark cannot search it. Leave out --spark.`,
    );
  return sparkOption(
    found.flatMap((each) => (each.kind === 'table' ? each.table : [])),
    flags,
    invocation,
  );
}
