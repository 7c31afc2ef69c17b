// A view is searched by running its query. The search's literals and times go down to its scans.
import type { Field, LongCallOptions } from '@lakegrep/core';
import type { Predicate } from '@lakegrep/core/internal/search';
import type { LakehouseCaller, ViewHandle } from '@lakegrep/lakehouse/internal';
import type { SearchStats } from '@lakegrep/query';
import {
  literalPredicate,
  type Narrowing,
  type PartLayout,
  type RowPart,
  type RowStream,
  type StreamRead,
  totalStats,
} from '@lakegrep/query/internal';
import { inputOfStream, type SearchInput } from '@lakegrep/query/internal/open';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Compilation } from './compile/compilation.js';
import { type ColumnSource, type ScanTest, textTest, UNKNOWN } from './compile/scan-test.js';
import { compileView } from './compile/tables.js';
import { topLevel } from './compile/top-level.js';
import type { Relation } from './relations/relation.js';
import type { SessionState } from './session-state.js';
import { rowsOf } from './statements/query.js';
import { newRun } from './statements/statement.js';

export interface FoundView {
  readonly caller: LakehouseCaller;
  readonly view: ViewHandle;
}

/** `find` is called for each search, so that it sees the latest grants and definition. */
export function viewInput(session: SessionState, find: () => Promise<FoundView>): SearchInput {
  return inputOfStream(() => new ViewRows(session, find), session.lakehouse.warn);
}

class ViewRows implements RowStream {
  readonly noun = 'a view';
  #found: Promise<FoundView> | undefined;

  constructor(
    private readonly session: SessionState,
    private readonly find: () => Promise<FoundView>,
  ) {}

  async layouts(_: boolean, options?: LongCallOptions): Promise<PartLayout[]> {
    const { compilation, relation } = await this.#compile(options);
    return [{ schema: rowsOf(compilation, relation).fields }];
  }

  read(narrowing: Narrowing): StreamRead {
    const { signal, onProgress } = narrowing.request.options;
    let compilation: Compilation | undefined;
    const compile = (): Promise<Compiled> => this.#compile({ signal, onProgress });
    async function* parts(): AsyncGenerator<RowPart> {
      const compiled = await compile();
      const { relation } = compiled;
      ({ compilation } = compiled);
      const { fields: schema, rows } = rowsOf(compilation, relation);
      for (const test of testsOf(narrowing, relation, schema)) relation.narrow?.(test);
      for await (const bytes of rows('arrow')) yield { schema, rows: [native.decodeRows(bytes)] };
    }
    const stats = (): SearchStats =>
      totalStats(compilation?.reads.map(({ scan }) => scan.stats) ?? []);
    return { parts: parts(), stats };
  }

  async #compile(options: LongCallOptions = {}): Promise<Compiled> {
    const { caller, view } = await (this.#found ??= this.find());
    return caller.learningNames(async () => {
      const { compilation } = newRun(this.session, options, caller);
      return { compilation, relation: await compileView(topLevel(compilation, caller), view) };
    });
  }
}

interface Compiled {
  readonly compilation: Compilation;
  readonly relation: Relation;
}

/** Context needs the rows that do not match too, and `useIndex: false` asks for a plain scan. */
function testsOf(narrowing: Narrowing, relation: Relation, schema: readonly Field[]): ScanTest[] {
  const { request, query } = narrowing;
  const sourceOf = ([name, ...path]: readonly string[]): ColumnSource | undefined => {
    const column = relation.columns[schema.findIndex((field) => field.name === name)];
    return column && { column: column.id, path };
  };
  const testOf = (predicate: Predicate | true): ScanTest => {
    if (predicate === true || predicate.kind === 'nor') return UNKNOWN;
    if (predicate.kind === 'contains')
      return textTest(sourceOf(predicate.leaf.path), predicate.needle);
    return { kind: predicate.kind, operands: predicate.operands.map(testOf) };
  };
  const isNarrowed = !request.context && request.options.useIndex !== false;
  const { times } = query;
  const source = times && sourceOf([times.field.name]);
  return [
    ...(isNarrowed ? [testOf(literalPredicate(narrowing))] : []),
    ...(source
      ? [{ kind: 'range', source, min: times.since, max: times.until - 1n } as const]
      : []),
  ];
}
