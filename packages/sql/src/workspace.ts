import {
  Access,
  ADMIN,
  type AuditEvent,
  Catalog,
  catalogCoordinator,
  FilterTally,
  type Securable,
  type TableDetails,
  type ViewDetails,
} from '@lakegrep/catalog/internal';
import { type Field, LakegrepError, type Store } from '@lakegrep/core';
import { emitWarning, hasCatalog } from '@lakegrep/core/internal';
import { type CommitCoordinator, type Coordinators, dynamoDb } from '@lakegrep/delta-log';
import { openContext, type TableContext } from '@lakegrep/query/internal';
import { placeOfProfile, Rest, sharedPlace } from '@lakegrep/sharing/internal';
import { createRecyclingStore } from '@lakegrep/storage/internal';
import { LRUCache } from 'lru-cache';
import type { HeldCommits } from './changes/held-commits.js';
import type { Engine } from './engine/engine.js';
import { Settings } from './settings.js';

export interface SessionOptions {
  /** The folder of the catalog. The default is `LAKEGREP_HOME`, or else `~/.lakegrep`. */
  readonly home?: string;
  /** Whose privileges statements run with. The default is the admin. */
  readonly user?: string;
  /** What a sort, a join or an aggregate may hold before it spills to disk, such as `2GB`. */
  readonly memoryLimit?: string;
  /** False scans every table. The answers are the same either way. */
  readonly useIndex?: boolean;
  /** Serves the tables' files. The default goes by the location: a path, or a URL of any store. */
  readonly store?: Store;
  /** The commit coordinators that tables may name, besides `dynamodb`. */
  readonly coordinators?: Coordinators;
  /** Gives the time in milliseconds, for the catalog and the windows of upgrades. The default is `Date.now`. */
  readonly clock?: () => number;
  /** Hears of trouble that cost time but no rows, such as a damaged index. */
  readonly onWarning?: (warning: LakegrepError) => void;
}

/** Where names are looked up, and with whose rights. */
export interface Namespace {
  readonly access: Access;
  readonly current: readonly [catalog: string, schema: string];
  /** A stored view sees none. */
  readonly temporary?: ReadonlyMap<string, ViewDetails>;
}

/** Where a table is. Only a managed table that is reached by its name is opened with its catalog. */
export interface TablePlace {
  readonly location: string;
  readonly indexDir?: string;
  readonly isManaged?: boolean;
  readonly shared?: TableDetails['shared'];
}

/** What makes a workspace that of one try at a BEGIN ATOMIC. */
interface Block {
  readonly outer: Workspace;
  readonly held: HeldCommits;
}

/** What makes a workspace that of one call of a server, whose catalog and open tables it uses. */
interface Guest extends Pick<AuditEvent, 'address' | 'userAgent'> {
  readonly host: Workspace;
}

const MAX_OPEN_TABLES = 32;

/** A session's state. The catalog and DuckDB are opened only when a statement needs them. */
export class Workspace {
  readonly user: string;
  readonly store: Store;
  readonly usesIndexes: boolean;
  readonly temporaryViews: Map<string, ViewDetails>;
  readonly settings: Settings;
  readonly filters: FilterTally;
  current: Namespace['current'];
  readonly #coordinators: Coordinators;
  readonly #catalogManaged: CommitCoordinator;
  readonly #tables = new LRUCache<string, Promise<TableContext>>({ max: MAX_OPEN_TABLES });
  #catalog: Catalog | undefined;
  #engine: Promise<Engine> | undefined;

  constructor(
    private readonly options: SessionOptions,
    readonly block?: Block,
    private readonly guest?: Guest,
  ) {
    const { user = ADMIN, memoryLimit } = options;
    if (typeof user !== 'string' || user === '')
      throw new LakegrepError('INVALID_ARGUMENT', "A user's name cannot be empty.");
    if (memoryLimit !== undefined && !/^\d+(\.\d+)? ?[KMGT]i?B$/i.test(memoryLimit)) {
      throw new LakegrepError(
        'INVALID_ARGUMENT',
        `The memory limit cannot be ${memoryLimit}. Give a size such as 500MB or 4GB.`,
      );
    }
    this.user = user.toLowerCase();
    this.usesIndexes = options.useIndex !== false;
    const outer = block?.outer;
    this.store = (outer ?? guest?.host)?.store ?? options.store ?? createRecyclingStore();
    this.current = outer?.current ?? ['main', 'default'];
    this.temporaryViews = outer?.temporaryViews ?? new Map<string, ViewDetails>();
    this.settings = outer?.settings ?? new Settings();
    this.filters =
      (outer ?? guest?.host)?.filters ??
      new FilterTally((table, uses) => this.catalog.usage.noteFilters(table, uses));
    this.#coordinators = { dynamodb: dynamoDb(this.settings.dynamoDb), ...options.coordinators };
    this.#catalogManaged =
      block?.held ?? catalogCoordinator(async (work) => work(this.catalog.commits));
  }

  get catalog(): Catalog {
    return (
      (this.block?.outer ?? this.guest?.host)?.catalog ??
      (this.#catalog ??= new Catalog(this.options.home, this.options.clock))
    );
  }

  get hasCatalog(): boolean {
    return hasCatalog(this.options.home);
  }

  /** The same session, in which tables have the commits that are held. It needs no closing. */
  holding(held: HeldCommits): Workspace {
    return new Workspace(this.options, { outer: this, held }, this.guest);
  }

  /** A short session for a server's caller. It has its own DuckDB, and so its own limit on memory. */
  guestFor(user: string, origin: Omit<Guest, 'host'> = {}): Workspace {
    return new Workspace({ ...this.options, user }, undefined, { ...origin, host: this });
  }

  coordinatorsFor({ isManaged }: Pick<TablePlace, 'isManaged'>): Coordinators {
    return { ...this.#coordinators, ...(isManaged && { catalogManaged: this.#catalogManaged }) };
  }

  /** Each statement takes its own, and so sees the latest grants and groups. */
  namespace(): Namespace {
    return {
      access: new Access(() => this.catalog, this.user, this.guest !== undefined),
      current: this.current,
      temporary: this.temporaryViews,
    };
  }

  engine(): Promise<Engine> {
    if (this.block) return this.block.outer.engine();
    return (this.#engine ??= import('./engine/engine.js').then(({ Engine }) =>
      Engine.start(this.options.memoryLimit),
    ));
  }

  /** Those who ask at once share one opening. */
  open(place: TablePlace): Promise<TableContext> {
    if (this.guest && !this.block) return this.guest.host.open(place);
    const key = keyOf(place);
    const known = this.#tables.get(key);
    if (known) return known;
    const { location, indexDir, shared } = place;
    const { store } = this;
    const remote = shared
      ? sharedPlace(this.restOf(shared.providerId), shared, store)
      : placeOfProfile(location, store);
    const options = {
      store,
      indexDir,
      coordinators: this.coordinatorsFor(place),
      onWarning: this.options.onWarning,
    };
    const table = openContext(remote?.location ?? location, { ...options, ...remote });
    this.#tables.set(key, table);
    table.catch(() => this.#tables.peek(key) === table && this.#tables.delete(key));
    return table;
  }

  /** Only the filters of a table that may be clustered are worth a write to the catalog. */
  countFilters(table: Securable | undefined, columns: readonly Field[]): void {
    if (table && columns.length > 0 && this.catalog.observations.features(table).has('clustering'))
      this.filters.count(table, columns);
  }

  restOf(providerId: number): Rest {
    return new Rest(() => this.catalog.providers.routeTo(providerId));
  }

  /** Work on paths alone leaves no record, since it has no catalog to leave one in. */
  audit(event: AuditEvent): void {
    if (this.guest) {
      const { host, ...origin } = this.guest;
      host.audit({ ...origin, ...event });
      return;
    }
    try {
      this.#catalog?.audit.record(event);
    } catch (error) {
      if (!(error instanceof LakegrepError)) throw error;
      this.warn(error);
    }
  }

  warn(warning: LakegrepError): void {
    (this.options.onWarning ?? emitWarning)(warning);
  }

  /** For a location that may no longer hold the table that it did. */
  forget(place: TablePlace): void {
    this.guest?.host.forget(place);
    this.#tables.delete(keyOf(place));
  }

  async close(): Promise<void> {
    const engine = this.#engine?.catch(() => undefined);
    if (!this.guest) this.filters.flush();
    this.#catalog?.close();
    this.#catalog = this.#engine = undefined;
    (await engine)?.close();
  }
}

function keyOf({ location, indexDir, isManaged = false, shared }: TablePlace): string {
  return JSON.stringify([location, indexDir, isManaged, shared]);
}
