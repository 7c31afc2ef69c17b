import { json } from '@lakegrep/core/internal';

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[];
  readonly writerFeatures?: readonly string[];
}

export interface Metadata {
  readonly id: string;
  readonly name?: string;
  readonly description?: string;
  readonly format: { readonly provider: string; readonly options: TextMap };
  readonly schemaString: string;
  readonly partitionColumns: readonly string[];
  readonly configuration: TextMap;
  readonly createdTime?: number;
}

export interface DeletionVector {
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

export interface RemoveFile {
  /** A URI, relative to the table or absolute. */
  readonly path: string;
  readonly deletionVector?: DeletionVector;
}

export interface AddFile extends RemoveFile {
  readonly size: number;
  readonly modificationTime: number;
  readonly partitionValues: TextMap;
  /** JSON, which is parsed only if it is needed. */
  readonly stats?: string;
}

/** A line of a commit or a row of a checkpoint, with only what a snapshot needs. */
export interface Action {
  readonly protocol?: Protocol;
  readonly metaData?: Metadata;
  readonly add?: AddFile;
  readonly remove?: RemoveFile;
  readonly sidecar?: { readonly path: string; readonly sizeInBytes: number };
  readonly commitInfo?: { readonly inCommitTimestamp?: number };
}

export type TextMap = Readonly<Record<string, string | null>>;

/** Unknown actions and fields are ignored, as the protocol requires. */
export function parseAction(value: unknown): Action {
  const line = json.object(value, 'an action');
  const part = <T>(name: string, parse: (part: json.JsonObject) => T): T | undefined =>
    json.optional(line[name], name, (found) => parse(json.object(found, name)));
  return {
    protocol: part('protocol', parseProtocol),
    metaData: part('metaData', parseMetadata),
    add: part('add', parseAdd),
    remove: part('remove', parseRemove),
    sidecar: part('sidecar', (sidecar) => ({
      path: json.text(sidecar.path, 'sidecar.path'),
      sizeInBytes: json.count(sidecar.sizeInBytes, 'sidecar.sizeInBytes'),
    })),
    commitInfo: json.isObject(line.commitInfo) ? parseCommitInfo(line.commitInfo) : undefined,
  };
}

function parseProtocol(protocol: json.JsonObject): Protocol {
  return {
    minReaderVersion: json.count(protocol.minReaderVersion, 'minReaderVersion'),
    minWriterVersion: json.count(protocol.minWriterVersion, 'minWriterVersion'),
    readerFeatures: json.optional(protocol.readerFeatures, 'readerFeatures', textList),
    writerFeatures: json.optional(protocol.writerFeatures, 'writerFeatures', textList),
  };
}

function parseMetadata(metadata: json.JsonObject): Metadata {
  const format = json.optional(metadata.format, 'format', json.object);
  return {
    id: json.text(metadata.id, 'metaData.id'),
    name: json.optional(metadata.name, 'name', json.text),
    description: json.optional(metadata.description, 'description', json.text),
    format: {
      provider: json.optional(format?.provider, 'provider', json.text) ?? 'parquet',
      options: textMap(format?.options, 'options'),
    },
    // Early writers could create a table first and give it a schema in a later commit.
    schemaString: json.optional(metadata.schemaString, 'schemaString', json.text) ?? NO_COLUMNS,
    partitionColumns: json.optional(metadata.partitionColumns, 'partitionColumns', textList) ?? [],
    configuration: textMap(metadata.configuration, 'configuration'),
    createdTime: json.optional(metadata.createdTime, 'createdTime', Number),
  };
}

export const NO_COLUMNS = '{"type":"struct","fields":[]}';

function parseRemove(file: json.JsonObject): RemoveFile {
  return {
    path: json.text(file.path, "a file's path"),
    deletionVector: json.optional(file.deletionVector, 'deletionVector', parseDeletionVector),
  };
}

function parseAdd(file: json.JsonObject): AddFile {
  return {
    ...parseRemove(file),
    size: json.count(file.size, "a file's size"),
    modificationTime: Number(file.modificationTime ?? 0),
    partitionValues: textMap(file.partitionValues, 'partitionValues'),
    stats: typeof file.stats === 'string' ? file.stats : undefined,
  };
}

function parseDeletionVector(value: unknown, name: string): DeletionVector {
  const vector = json.object(value, name);
  return {
    storageType: json.text(vector.storageType, 'storageType'),
    pathOrInlineDv: json.text(vector.pathOrInlineDv, 'pathOrInlineDv'),
    offset: json.optional(vector.offset, 'offset', json.count),
    sizeInBytes: json.count(vector.sizeInBytes, 'sizeInBytes'),
    cardinality: json.count(vector.cardinality, 'cardinality'),
  };
}

/** A writer may put anything in `commitInfo`, so nothing in it is an error. */
function parseCommitInfo({ inCommitTimestamp }: json.JsonObject): Action['commitInfo'] {
  return typeof inCommitTimestamp === 'number' ? { inCommitTimestamp } : {};
}

function textList(value: unknown, name: string): string[] {
  return json.list(value, name, json.text);
}

function textMap(value: unknown, name: string): TextMap {
  const entries = Object.entries(json.optional(value, name, json.object) ?? {});
  const asText = (item: unknown): string | null =>
    item === null || typeof item === 'string' ? item : JSON.stringify(item);
  return Object.fromEntries(entries.map(([key, item]) => [key, asText(item)]));
}
