import { setTimeout as sleep } from 'node:timers/promises';
import { isReadOnly } from '@lakegrep/catalog/internal';
import { LakegrepError, type LongCallOptions } from '@lakegrep/core';
import { toLocation } from '@lakegrep/core/internal';
import { isConflict } from '@lakegrep/delta-log/internal';
import { Compilation } from '../compile/compilation.js';
import type { Run } from '../statements/statement.js';
import { findObject, openAs, registered, type TableTarget } from '../targets.js';
import { SchemaSurvey } from '../upgrades/schema-survey.js';
import type { Workspace } from '../workspace.js';
import type { MaintenanceAction, Visit } from './chore.js';
import { CHORES } from './chores.js';

export interface MaintainOptions extends LongCallOptions {
  /** The parts of a name in the catalog, or a path or URL. The default is every table of the catalog. */
  readonly table?: readonly string[] | string;
  /** For a path: where its indexes are, if not inside it. */
  readonly indexDir?: string;
  /** Tells what is due, and does none of it. */
  readonly dryRun?: boolean;
  /** Looks again this many milliseconds after each round, until the signal ends it. */
  readonly watchMs?: number;
}

/** Something that was done, or that would be, or that failed. */
export interface MaintenanceStep {
  /** Its full name, or its location. */
  readonly table: string;
  /** Undefined if it could not even be told what is due. */
  readonly action: MaintenanceAction | undefined;
  /** Such as "compact 12 files". */
  readonly detail: string;
  readonly error?: LakegrepError;
}

export async function* maintain(
  workspace: Workspace,
  options: MaintainOptions,
): AsyncGenerator<MaintenanceStep> {
  const { watchMs, signal } = options;
  if (watchMs !== undefined && !(watchMs > 0 && watchMs < 2 ** 31))
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      'The time between rounds must be above 0, and under 24 days.',
    );
  workspace.namespace().access.requireAdmin('maintain tables');
  for (;;) {
    yield* new Round(workspace, options).steps();
    if (watchMs === undefined) return;
    await sleep(watchMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

/** One look at every table. */
class Round {
  readonly #surveys = new Map<number, SchemaSurvey>();

  constructor(
    private readonly workspace: Workspace,
    private readonly options: MaintainOptions,
  ) {}

  /** A table that another process is at is left until last, and is then mostly found done. */
  async *steps(): AsyncGenerator<MaintenanceStep> {
    const { workspace, options } = this;
    const queue = (await this.#tables()).map((table) => ({ table, waits: false }));
    for (const { table, waits } of queue) {
      options.signal?.throwIfAborted();
      if (!table.object || options.dryRun) {
        yield* this.#visit(table);
        continue;
      }
      const { leases } = workspace.catalog;
      const names = [`maintain/${table.object.id}`];
      const lease = waits ? await leases.take(names, options.signal) : leases.tryTake(names);
      try {
        if (lease) yield* this.#visit(table);
        else queue.push({ table, waits: true });
      } finally {
        lease?.release();
      }
    }
  }

  async #tables(): Promise<TableTarget[]> {
    const { workspace } = this;
    const { table, indexDir } = this.options;
    if (typeof table === 'string') {
      const place = { location: toLocation(table), indexDir };
      const context = await openAs(workspace, undefined, place);
      return [
        {
          kind: 'table',
          path: [place.location],
          location: place.location,
          open: () => Promise.resolve(context),
        },
      ];
    }
    if (indexDir !== undefined) {
      const detail =
        'The catalog knows where the indexes of its tables are. Give an index folder only with a path.';
      throw new LakegrepError('INVALID_ARGUMENT', detail);
    }
    if (table) return [registered(workspace, findObject(workspace.namespace(), 'table', table))];
    const { objects } = workspace.hasCatalog ? workspace.catalog : {};
    return (
      objects
        ?.children(objects.root())
        .filter((catalog) => !isReadOnly(catalog))
        .flatMap((catalog) => objects.tablesIn(catalog))
        .map((each) => registered(workspace, each)) ?? []
    );
  }

  /** A failure holds up no other chore and no other table. */
  async *#visit(table: TableTarget): AsyncGenerator<MaintenanceStep> {
    const name = table.path.join('.');
    const failures = new Set<string>();
    let visit: Visit | undefined;
    for (const chores of CHORES) {
      try {
        visit ??= {
          ...this.#run(),
          table,
          context: await table.open(),
          survey: this.#survey(table),
        };
        for await (const { action, detail, run } of chores(visit)) {
          const error = this.options.dryRun ? undefined : await run().then(() => undefined, coded);
          if (this.options.dryRun && (action === 'compact' || action === 'cluster'))
            visit.wouldRewrite = true;
          // Where another writer got there first, the next round sees what is still due.
          if (
            error &&
            (isConflict(error) || error.code === 'INDEX_NOT_FOUND' || this.#isDropped(table))
          )
            continue;
          yield error ? { table: name, action, detail, error } : { table: name, action, detail };
        }
      } catch (caught) {
        const error = coded(caught);
        if (this.#isDropped(table)) return;
        if (!failures.has(error.message))
          yield { table: name, action: undefined, detail: 'see what is due', error };
        failures.add(error.message);
        if (!visit) return;
      }
    }
  }

  #run(): Run {
    const { workspace } = this;
    const { signal, onProgress } = this.options;
    return {
      workspace,
      namespace: workspace.namespace(),
      compilation: new Compilation(workspace, { signal, onProgress }),
    };
  }

  #survey({ object }: TableTarget): SchemaSurvey | undefined {
    const schema = object?.parent;
    if (!schema) return undefined;
    const survey =
      this.#surveys.get(schema.id) ?? new SchemaSurvey(this.#run(), schema, !this.options.dryRun);
    this.#surveys.set(schema.id, survey);
    return survey;
  }

  #isDropped({ object }: TableTarget): boolean {
    return object !== undefined && this.workspace.catalog.objects.isDropped(object);
  }
}

/** An abort, or a bug, is thrown on. */
function coded(error: unknown): LakegrepError {
  if (error instanceof LakegrepError) return error;
  throw error;
}
