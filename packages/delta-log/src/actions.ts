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

/** What an add and a remove have in common. */
export interface FileAction {
  /** A URI, relative to the table or absolute. */
  readonly path: string;
  readonly deletionVector?: DeletionVector;
  readonly dataChange?: boolean;
  readonly size?: number;
  readonly partitionValues?: TextMap;
  readonly tags?: TextMap;
  readonly baseRowId?: number;
  readonly defaultRowCommitVersion?: number;
}

export interface RemoveFile extends FileAction {
  readonly deletionTimestamp?: number;
  readonly extendedFileMetadata?: boolean;
}

export interface AddFile extends FileAction {
  readonly size: number;
  readonly modificationTime: number;
  readonly partitionValues: TextMap;
  /** JSON, which is parsed only if it is needed. */
  readonly stats?: string;
  readonly clusteringProvider?: string;
}

/** How far an application's writes have got. */
export interface AppVersion {
  readonly appId: string;
  readonly version: bigint;
  readonly lastUpdated?: number;
}

export interface Domain {
  readonly domain: string;
  readonly configuration: string;
  readonly removed: boolean;
}

export interface Sidecar {
  readonly path: string;
  readonly sizeInBytes: number;
  readonly modificationTime?: number;
  readonly tags?: TextMap;
}

/** A line of a commit or a row of a checkpoint. */
export interface LogAction {
  readonly protocol?: Protocol;
  readonly metaData?: Metadata;
  readonly add?: AddFile;
  readonly remove?: RemoveFile;
  readonly cdc?: FileAction;
  readonly txn?: AppVersion;
  readonly domainMetadata?: Domain;
  readonly sidecar?: Sidecar;
  /** A writer may put anything in it, so nothing in it is an error. */
  readonly commitInfo?: json.JsonObject;
}

/** What says how a table is read and written. */
export interface TableConfiguration {
  readonly protocol: Protocol;
  readonly metadata: Metadata;
}

export type TextMap = Readonly<Record<string, string | null>>;

/** Unknown actions and fields are ignored, as the protocol requires. */
export function parseAction(text: string): LogAction {
  const line = json.object(JSON.parse(text), 'an action');
  const part = <T>(name: string, parse: (part: json.JsonObject) => T): T | undefined =>
    json.optional(line[name], name, (found) => parse(json.object(found, name)));
  return {
    protocol: part('protocol', parseProtocol),
    metaData: part('metaData', parseMetadata),
    add: part('add', parseAdd),
    remove: part('remove', parseRemove),
    cdc: part('cdc', parseFile),
    txn: part('txn', (txn) => parseAppVersion(txn, text)),
    domainMetadata: part('domainMetadata', (domain) => ({
      domain: json.text(domain.domain, 'domain'),
      configuration: json.optional(domain.configuration, 'configuration', json.text) ?? '',
      removed: domain.removed === true,
    })),
    sidecar: part('sidecar', (sidecar) => ({
      path: json.text(sidecar.path, 'sidecar.path'),
      sizeInBytes: json.count(sidecar.sizeInBytes, 'sidecar.sizeInBytes'),
      tags: tagsOf(sidecar),
    })),
    commitInfo: json.isObject(line.commitInfo) ? line.commitInfo : undefined,
  };
}

/** One line of a commit. */
export function spellAction(action: LogAction): string {
  if (!action.txn) return `${JSON.stringify(action)}\n`;
  const { version, ...rest } = action.txn;
  return `{"txn":{"version":${version},${JSON.stringify(rest).slice(1)}}\n`;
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

function parseFile(file: json.JsonObject): FileAction {
  return {
    path: json.text(file.path, "a file's path"),
    deletionVector: json.optional(file.deletionVector, 'deletionVector', parseDeletionVector),
    dataChange: file.dataChange !== false,
    size: json.optional(file.size, 'size', Number),
    partitionValues: json.optional(file.partitionValues, 'partitionValues', textMap),
    tags: tagsOf(file),
    baseRowId: json.optional(file.baseRowId, 'baseRowId', Number),
    defaultRowCommitVersion: json.optional(file.defaultRowCommitVersion, '', Number),
  };
}

function parseRemove(file: json.JsonObject): RemoveFile {
  return {
    ...parseFile(file),
    deletionTimestamp: json.optional(file.deletionTimestamp, '', Number),
    extendedFileMetadata: file.extendedFileMetadata === true,
  };
}

/** A table can have millions, so each is one object that is made in one step. */
export function parseAdd(file: json.JsonObject): AddFile {
  return {
    path: json.text(file.path, "a file's path"),
    deletionVector: json.optional(file.deletionVector, 'deletionVector', parseDeletionVector),
    dataChange: file.dataChange !== false,
    size: json.count(file.size, "a file's size"),
    partitionValues: textMap(file.partitionValues, 'partitionValues'),
    tags: tagsOf(file),
    baseRowId: json.optional(file.baseRowId, 'baseRowId', Number),
    defaultRowCommitVersion: json.optional(file.defaultRowCommitVersion, '', Number),
    modificationTime: Number(file.modificationTime ?? 0),
    stats: typeof file.stats === 'string' ? file.stats : undefined,
    clusteringProvider: json.optional(file.clusteringProvider, '', String),
  };
}

function tagsOf({ tags }: json.JsonObject): TextMap | undefined {
  return json.isObject(tags) ? textMap(tags, 'tags') : undefined;
}

/** The version is taken from the text, since a double would round it. */
function parseAppVersion(txn: json.JsonObject, text: string): AppVersion {
  const digits = /"txn"\s*:\s*\{.*?"version"\s*:\s*"?(-?\d+)/s.exec(text)?.[1];
  return {
    appId: json.text(txn.appId, 'appId'),
    version: BigInt(digits ?? 0),
    lastUpdated: json.optional(txn.lastUpdated, 'lastUpdated', Number),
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

function textList(value: unknown, name: string): string[] {
  return json.list(value, name, json.text);
}

function textMap(value: unknown, name: string): TextMap {
  const map = json.optional(value, name, json.object) ?? {};
  if (Object.values(map).every(isText)) return map as TextMap;
  return Object.fromEntries(
    Object.entries(map).map(([key, item]) => [key, isText(item) ? item : JSON.stringify(item)]),
  );
}

function isText(item: unknown): item is string | null {
  return item === null || typeof item === 'string';
}
