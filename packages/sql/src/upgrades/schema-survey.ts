import {
  LAKEGREP,
  pathOf,
  type Securable,
  standingVerdict,
  type Unverified,
  type Upgrade,
  type Verdict,
  windowVerdict,
} from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { sqlName } from '@lakegrep/core/internal';
import {
  CLUSTER_BY_AUTO,
  clusteringOf,
  type LogState,
  shownProperties,
} from '@lakegrep/delta-log/internal';
import type { Run } from '../statements/statement.js';
import { logOf, registered } from '../targets.js';
import { checkLog, type LogCheck, saveCheck } from './log-check.js';

type Table = Securable<'table'>;

/** Says what is due to a schema's tables. It reads their commits only once some upgrade depends on them. */
export class SchemaSurvey {
  readonly #checks = new Map<number, LogCheck>();
  #unverified: Promise<Unverified | undefined> | undefined;

  /** With `saves`, the catalog keeps what is learnt, and the next survey starts from there. */
  constructor(
    private readonly run: Run,
    private readonly schema: Securable,
    private readonly saves: boolean,
  ) {}

  async verdict(table: Table, upgrade: Upgrade): Promise<Verdict> {
    if (!table.details.isManaged)
      return { status: 'off', detail: 'An external table is left as it is.' };
    const { workspace } = this.run;
    const target = registered(workspace, table);
    const state = await logOf(target, await target.open(), 'An upgrade').state(workspace.store);
    const standing = this.#standing(table, upgrade, state, []);
    if (standing?.status !== 'on' && workspace.catalog.shares.holds(table))
      return { status: 'off', detail: 'A shared table is left as it is.' };
    if (standing) return standing;

    const unverified = await (this.#unverified ??= this.#latestUnverified());
    const known = this.#checks.get(table.id);
    const own = known?.state.version === state.version ? known : await this.#check(table);
    const latest = [unverified, this.#latestOf(table, own)]
      .filter((each) => each !== undefined)
      .sort(newestFirst)[0];
    return (
      this.#standing(table, upgrade, own.state, own.features) ??
      windowVerdict(workspace.catalog, table, upgrade, latest)
    );
  }

  #standing(
    table: Table,
    upgrade: Upgrade,
    state: LogState,
    seen: Iterable<string>,
  ): Verdict | undefined {
    const { catalog } = this.run.workspace;
    const isPartitioned = state.metadata.partitionColumns.length > 0;
    return standingVerdict(catalog, this.schema, upgrade, {
      properties: { ...shownProperties(state), ...(isPartitioned && { [CLUSTER_BY_AUTO]: null }) },
      isLaidOut: isPartitioned || clusteringOf(state).length > 0,
      had: new Set([...catalog.observations.features(table).keys(), ...seen]),
    });
  }

  async #latestUnverified(): Promise<Unverified | undefined> {
    const { catalog } = this.run.workspace;
    const found = [this.#latestOf(this.schema, undefined)];
    for (const table of catalog.objects.children(this.schema)) {
      if (table.kind !== 'table') continue;
      try {
        found.push(
          this.#latestOf(
            table,
            table.details.format === 'delta' ? await this.#check(table) : undefined,
          ),
        );
      } catch (error) {
        if (!(error instanceof LakegrepError)) throw error;
        if (error.code === 'TABLE_NOT_FOUND') continue;
        const client = `a writer whose commits cannot be read (${error.code})`;
        found.push({ table: this.#label(table), client, time: catalog.clock() });
      }
    }
    return found.filter((each) => each !== undefined).sort(newestFirst)[0];
  }

  async #check(table: Table): Promise<LogCheck> {
    const check = await checkLog(this.run, table);
    if (this.saves) saveCheck(this.run, table, check);
    this.#checks.set(table.id, check);
    return check;
  }

  #latestOf(table: Securable, check: LogCheck | undefined): Unverified | undefined {
    const recorded = this.run.workspace.catalog.usage
      .accesses(table)
      .filter(({ client }) => client !== LAKEGREP);
    const [latest] = [...recorded, ...(check?.foreign ? [check.foreign] : [])].sort(newestFirst);
    return latest && { ...latest, table: this.#label(table) };
  }

  #label(table: Securable): string {
    if (table.kind === 'schema') return 'A table that has been dropped';
    return this.run.namespace.access.canSee(table) ? sqlName(pathOf(table)) : 'Another table';
  }
}

function newestFirst(a: { readonly time: number }, b: { readonly time: number }): number {
  return b.time - a.time;
}
