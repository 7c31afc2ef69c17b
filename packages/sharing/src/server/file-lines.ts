import { createHash } from 'node:crypto';
import type { FileCandidates } from '@lakegrep/core';
import { ActionLog, type AddFile, type FileAction } from '@lakegrep/delta-log/internal/actions';
import { CANDIDATES } from '../wire.js';
import { unsharable } from './refusal.js';
import type { ResponseFormat } from './response-format.js';
import type { SharedTable } from './table-version.js';

/** A file in a response. */
export interface ServedFile {
  readonly kind: 'add' | 'remove' | 'cdc';
  readonly action: FileAction & Partial<Pick<AddFile, 'stats' | 'modificationTime'>>;
  readonly location: string;
  /** The commit's version and timestamp, in a response for changes or for a past version. */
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

/** Builds the file lines of one response. */
export class FileLines {
  /** The earliest expiry of the URLs that were signed so far. */
  expiresAt: number;
  /**
   * URLs are cached, since clients pair a commit's add and remove by URL, and many files can share
   * one deletion vector file.
   */
  readonly #urls = new Map<string, Promise<SignedUrl>>();
  /** Set for a Delta table. */
  readonly #log: ActionLog | undefined;

  constructor(
    private readonly table: SharedTable,
    private readonly signing: Signing,
    private readonly format: ResponseFormat,
    private readonly isOfChanges: boolean,
  ) {
    this.expiresAt = signing.expiresAt;
    this.#log = ActionLog.of(table.context.source, table.context.store);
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
    const log = this.#log;
    if (!vector || vector.storageType === 'i' || !log) return { deletionVector: vector };
    // The vector is inlined, since its file may also contain the vectors of partitions that are not shared.
    if (this.table.partitions) return { deletionVector: await log.inlined(vector) };
    const pathOrInlineDv = await this.#urlOf(log.locateVector(vector), true);
    return {
      deletionVector: { ...vector, offset: vector.offset ?? 1, storageType: 'p', pathOrInlineDv },
      deletionVectorFileId: idOf(vector.pathOrInlineDv),
    };
  }

  async #urlOf(location: string, isKept: boolean): Promise<string> {
    // A log can name any file, and a clone's log names another table's files.
    const folder = this.#log?.folder;
    const isOutside =
      folder !== undefined && (!location.startsWith(`${folder}/`) || location.includes('/../'));
    if (isOutside && !/(\.parquet|deletion_vector_[^/]*\.bin)$/.test(location))
      throw unsharable(
        "its log names a file outside the table's folder that is not a table's data file",
      );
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
