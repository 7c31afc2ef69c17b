import { LakegrepError, type Lender, type Store } from '@lakegrep/core';
import {
  checkArgument,
  collect,
  ignoreUnlisted,
  is,
  mapOrdered,
  REQUEST_WIDTH,
} from '@lakegrep/core/internal';
import {
  type Head,
  IndexFolder,
  type Manifest,
  type Segment,
} from '@lakegrep/index-format/internal';

/** An index that exists, as its latest manifest has it. */
export interface LiveIndex {
  readonly folder: IndexFolder;
  readonly manifest: Manifest;
  /** Set where the index is another table's. */
  readonly lender?: Lender;
}

type WarningHandler = (warning: LakegrepError) => void;

/** Safe as a folder's name on every file system and object store. */
const INDEX_NAME = /^\w[\w-]{0,127}$/;

/** The folder that holds a table's indexes, one folder each. */
export class IndexRoot {
  readonly #folders = new Map<string, IndexFolder>();
  readonly #others = new Map<string, IndexRoot>();
  #names: readonly string[] = [];

  constructor(readonly location: string) {}

  /** Index names ignore case. */
  folder(name: string): IndexFolder {
    checkArgument("An index's name", name, is.string);
    if (!INDEX_NAME.test(name)) {
      const detail = `${JSON.stringify(name)} cannot name an index. Use up to 128 ASCII letters, digits, _ and -.`;
      throw new LakegrepError('INVALID_ARGUMENT', detail);
    }
    const key = name.toLowerCase();
    const folder = this.#folders.get(key) ?? new IndexFolder(`${this.location}/${key}`);
    this.#folders.set(key, folder);
    return folder;
  }

  /** Another table's indexes, of which what has been read is kept with these. */
  elsewhere(location: string): IndexRoot {
    const root = this.#others.get(location) ?? new IndexRoot(location);
    this.#others.set(location, root);
    return root;
  }

  /** Every index that can be read. One that cannot is a warning, so that it never costs an answer. */
  async live(store: Store, warn: WarningHandler): Promise<LiveIndex[]> {
    const tolerate = (error: unknown): [] => {
      warn(asWarning(error));
      return [];
    };
    const heads = new Map<string, Promise<Head>>();
    const headOf = (name: string): Promise<Head> => {
      const head = heads.get(name) ?? this.folder(name).head(store);
      heads.set(name, head);
      return head;
    };
    const read = async (name: string): Promise<LiveIndex[]> => {
      const { manifest, damage } = await headOf(name);
      if (damage) warn(damage);
      return manifest ? [{ folder: this.folder(name), manifest }] : [];
    };
    // The indexes that were there last time most likely still are, so they need not wait their turn.
    const [entries = []] = await Promise.all([
      store.list(this.location).catch(ignoreUnlisted).catch(tolerate),
      Promise.allSettled(this.#names.map(headOf)),
    ]);
    const folders = entries.filter(({ kind, name }) => kind === 'folder' && INDEX_NAME.test(name));
    const names = (this.#names = folders.map(({ name }) => name));
    return (await Promise.all(names.map((name) => read(name).catch(tolerate)))).flat();
  }
}

/** The segments that can be opened. The rest go to `onFailure`. */
export async function openSegments(
  store: Store,
  { folder, manifest }: LiveIndex,
  onFailure: WarningHandler,
): Promise<Segment[]> {
  const opening = mapOrdered(manifest.segments, { width: REQUEST_WIDTH }, (entry) =>
    folder.segment(store, manifest, entry).catch((error: unknown) => onFailure(asWarning(error))),
  );
  return (await collect(opening)).filter((segment) => segment !== undefined);
}

/** A coded error can be passed on as a warning. An abort, or a bug, is thrown on. */
export function asWarning(error: unknown): LakegrepError {
  if (error instanceof LakegrepError) return error;
  throw error;
}
