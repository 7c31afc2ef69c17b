import { createHash } from 'node:crypto';
import {
  type AddFile,
  deltaLogOf,
  type FileAction,
  inlineVector,
  locate,
  readDeletionVector,
} from '@lakegrep/delta-log/internal';
import type { FileCandidates } from '@lakegrep/core';
import { CANDIDATES } from '../wire.js';
import { unsharable } from './refusal.js';
import type { ResponseFormat } from './response-format.js';
import type { SharedTable } from './table-version.js';

/** A file of an answer. */
export interface ServedFile {
  readonly kind: 'add' | 'remove' | 'cdc';
  readonly action: FileAction & Partial<Pick<AddFile, 'stats' | 'modificationTime'>>;
  readonly location: string;
  /** Those of the commit, in an answer of changes or of a past version. */
  readonly version?: number;
  readonly timestamp?: number;
  readonly candidates?: FileCandidates;
}

interface SignedUrl {
  readonly url: string;
  readonly expiresAt: number;
}

export interface Signing {
  /** No URL lasts longer. */
  readonly expiresAt: number;
  readonly urlOf: (location: string) => Promise<SignedUrl>;
}

/** Spells the files of one answer. */
export class FileLines {
  /** When the first of the URLs so far expires. */
  expiresAt: number;
  /** Clients pair a commit's add and remove by URL, and many files can have their vectors in one. */
  readonly #urls = new Map<string, Promise<SignedUrl>>();
  /** Set for a Delta table. */
  readonly #deltaFolder: string | undefined;

  constructor(
    private readonly table: SharedTable,
    private readonly signing: Signing,
    private readonly format: ResponseFormat,
    private readonly isOfChanges: boolean,
  ) {
    this.expiresAt = signing.expiresAt;
    this.#deltaFolder = deltaLogOf(table.context.source)?.table;
  }

  async of({
    kind,
    action,
    location,
    version,
    timestamp,
    candidates,
  }: ServedFile): Promise<object> {
    const url = await this.#urlOf(location, this.isOfChanges);
    const { partitionValues = {}, stats, modificationTime } = action;
    const size = action.size ?? (await this.table.context.store.stat(location))?.size ?? 0;
    const vector = this.format === 'delta' ? await this.#vectorOf(action) : {};
    const common = {
      id: idOf(action.path),
      version,
      timestamp,
      expirationTimestamp: this.expiresAt,
      [CANDIDATES]: candidates,
    };
    if (this.format === 'parquet') {
      const key = this.isOfChanges ? kind.replace('cdc', 'cdf') : 'file';
      return { [key]: { url, ...common, partitionValues, size, stats } };
    }
    const { deletionVector, deletionVectorFileId } = vector;
    const own = {
      add: { modificationTime, stats, deletionVector, dataChange: true },
      remove: {
        deletionTimestamp: timestamp,
        extendedFileMetadata: true,
        deletionVector,
        dataChange: true,
      },
      cdc: { dataChange: false },
    };
    const deltaSingleAction = { [kind]: { path: url, partitionValues, size, ...own[kind] } };
    return { file: { ...common, deletionVectorFileId, deltaSingleAction } };
  }

  async #vectorOf({
    deletionVector: vector,
  }: FileAction): Promise<Pick<FileAction, 'deletionVector'> & { deletionVectorFileId?: string }> {
    const { store } = this.table.context;
    const folder = this.#deltaFolder;
    if (!vector || vector.storageType === 'i' || folder === undefined)
      return { deletionVector: vector };
    // Its file may hold the vectors of other partitions too.
    if (this.table.partitions)
      return {
        deletionVector: inlineVector(await readDeletionVector(store, folder, vector)),
      };
    const pathOrInlineDv = await this.#urlOf(locate(folder, vector), true);
    return {
      deletionVector: { ...vector, offset: vector.offset ?? 1, storageType: 'p', pathOrInlineDv },
      deletionVectorFileId: idOf(vector.pathOrInlineDv),
    };
  }

  async #urlOf(location: string, isKept: boolean): Promise<string> {
    // A log can name any file, and a clone's names those of another table.
    const folder = this.#deltaFolder;
    const isOutside =
      folder !== undefined && (!location.startsWith(`${folder}/`) || location.includes('/../'));
    if (isOutside && !/(\.parquet|deletion_vector_[^/]*\.bin)$/.test(location))
      throw unsharable("its log names a file outside it that is no table's");
    const signing = this.#urls.get(location) ?? this.signing.urlOf(location);
    if (isKept) this.#urls.set(location, signing);
    const { url, expiresAt } = await signing;
    this.expiresAt = Math.min(this.expiresAt, expiresAt);
    return url;
  }
}

function idOf(path: string): string {
  return createHash('sha256').update(path).digest('hex').slice(0, 32);
}
