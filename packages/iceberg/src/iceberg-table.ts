import { createHash } from 'node:crypto';
import {
  type DataFile,
  LakegrepError,
  type PointInTime,
  type Snapshot,
  type Store,
  type TableSource,
} from '@lakegrep/core';
import {
  checkArgument,
  hiddenField,
  indexFolderOf,
  is,
  type Lineage,
} from '@lakegrep/core/internal';
import { deleteScopes } from './delete-scope.js';
import { deletesReader } from './deletes.js';
import { constantsOf, timeBoundsOf } from './file-values.js';
import { Schemas } from './iceberg-schema.js';
import { type ContentFile, Manifests } from './manifests.js';
import { parsing, unsupported } from './metadata-error.js';
import { Paths } from './paths.js';
import type { SnapshotEntry, TableMetadata } from './table-metadata.js';

/** Gives a table's current metadata: the same object for as long as it has not changed. */
export type MetadataSource = (store: Store) => Promise<TableMetadata>;

const LINEAGE: Lineage = {
  rowId: { ...hiddenField('row_id', 'long'), fieldId: 2147483540 },
  rowVersion: { ...hiddenField('row_version', 'long'), fieldId: 2147483539 },
};

export class IcebergTable implements TableSource {
  readonly indexFolder: string;
  readonly #manifests = new Manifests();
  readonly #current = new WeakMap<TableMetadata, Snapshot>();

  constructor(
    private readonly root: string,
    private readonly latest: MetadataSource,
  ) {
    this.indexFolder = indexFolderOf(root);
  }

  async snapshot(store: Store, at?: PointInTime): Promise<Snapshot> {
    checkArgument('The store', store, is.store);
    const metadata = await this.latest(store);
    if (at) {
      const entry = this.#entryAt(metadata, at);
      return this.#read(store, metadata, entry, entry.schemaId ?? metadata.currentSchemaId);
    }
    const known = this.#current.get(metadata);
    if (known) return known;

    const id = metadata.currentSnapshotId;
    const entry = id === undefined ? undefined : this.#entryAt(metadata, { version: id });
    const snapshot = await this.#read(store, metadata, entry, metadata.currentSchemaId);
    this.#current.set(metadata, snapshot);
    return snapshot;
  }

  #entryAt(
    { snapshots, history, currentSnapshotId }: TableMetadata,
    at: PointInTime,
  ): SnapshotEntry {
    const id =
      'version' in at ? at.version : history.findLast(({ time }) => time <= at.time.getTime())?.id;
    const entry = snapshots.find((snapshot) => snapshot.id === id);
    if (entry) return entry;
    const wanted =
      'version' in at ? `with the id ${at.version}` : `as old as ${at.time.toISOString()}`;
    const detail = `${this.root} has no snapshot ${wanted}. Its current one is ${currentSnapshotId ?? 'none'}.`;
    throw new LakegrepError('VERSION_NOT_FOUND', detail);
  }

  async #read(
    store: Store,
    metadata: TableMetadata,
    entry: SnapshotEntry | undefined,
    schemaId: number,
  ): Promise<Snapshot> {
    const { root } = this;
    const paths = new Paths(metadata.location, root);
    const locate = (path: string): string => paths.locate(path);
    const schemas = parsing(`The metadata of ${root}`, () => new Schemas(metadata));
    const schema = parsing(`The metadata of ${root}`, () => schemas.fields(schemaId));

    const all = entry ? await this.#manifests.filesOf(store, entry, locate) : [];
    const foreign = all.find(({ format }) => format !== 'PARQUET' && format !== 'PUFFIN');
    if (foreign) throw unsupported(root, `${foreign.format} files`);

    const deletesFor = deleteScopes(
      all.filter(({ content }) => content !== 'data'),
      metadata,
    );
    const comparedIds = [...new Set(all.flatMap(({ equalityIds }) => equalityIds))];
    const compared = parsing(
      `The metadata of ${root}`,
      () => new Map(comparedIds.map((id) => [id, schemas.pathTo(id)])),
    );
    const context = { recorded: metadata.location, actual: root, compared };
    // A name mapping decides what a file without ids holds, so it is part of what the file is.
    const mapping =
      metadata.nameMapping && createHash('sha256').update(metadata.nameMapping).digest('hex');
    const toDataFile = (file: ContentFile): DataFile => {
      const [spec, own] = [metadata.specs.get(file.specId) ?? [], deletesFor(file)];
      const idWith = (mark: string): string =>
        `${file.size}:${file.snapshotId}${mark}:${paths.relative(file.path)}`;
      return {
        id: idWith(mapping ? `+${mapping.slice(0, 16)}` : ''),
        bareId: idWith(''),
        location: locate(file.path),
        size: file.size,
        sizeMayBeWrong: true,
        constants: constantsOf(file, spec, schema),
        readDeletes:
          own.length > 0 ? deletesReader({ context, dataPath: file.path, files: own }) : undefined,
        get deletesId() {
          return own
            .map(({ path, blob }) => `${path}@${blob?.offset ?? ''}`)
            .sort()
            .join();
        },
        timeBounds: (field) => timeBoundsOf(file, spec, field),
        firstRowId: file.firstRowId,
        rowVersion: file.firstRowId === undefined ? undefined : file.sequence,
      };
    };

    // Oldest first. Version 1 has no sequence numbers, only the order of its snapshots.
    const ages = new Map(metadata.snapshots.map(({ id }, age) => [id, age]));
    const ageOf = (file: ContentFile): number => ages.get(file.snapshotId) ?? -1;
    const data = all.filter(({ content }) => content === 'data');
    data.sort((a, b) => Number(a.sequence - b.sequence) || ageOf(a) - ageOf(b));
    return {
      tableId: metadata.uuid,
      version: entry?.id ?? 0n,
      schema,
      files: data.map(toDataFile),
      lineage: metadata.tracksRows ? LINEAGE : undefined,
      hasRenames: schemas.hasRenames,
    };
  }
}
