// Parses a response in either format into Delta actions.
import { type FileCandidates, LakegrepError } from '@lakegrep/core';
import { json, present, reasonOf } from '@lakegrep/core/internal';
import { union } from '@lakegrep/core/internal/search';
import {
  type AddFile,
  parseAction,
  PLAIN_PROTOCOL,
  type TableConfiguration,
} from '@lakegrep/delta-log/internal/actions';
import {
  CANDIDATES,
  CAPABILITIES,
  parseCapabilities,
  SEARCH_HEADER,
  SEARCH_VERSION,
  TABLE_VERSION,
} from '../wire.js';
import { failure, linesIn } from './requests.js';

export interface SharedFile {
  readonly id: string;
  /** The kind of change. It is set by a changes response, as are the commit's version and timestamp. */
  readonly kind: 'add' | 'remove' | 'cdc';
  readonly version: number | undefined;
  readonly timestamp: number | undefined;
  /** The action's path is a URL, as is the path of a deletion vector that is not inline. */
  readonly add: AddFile;
  readonly vectorId: string | undefined;
  readonly candidates: FileCandidates | undefined;
}

/** If the response has several metadata lines, `metadata` is the last. */
export interface TableAnswer extends TableConfiguration {
  readonly version: number;
  readonly fileCount: number | undefined;
  readonly files: SharedFile[];
  readonly refreshToken: string | undefined;
  readonly nextPageToken: string | undefined;
  readonly takesSearch: boolean;
}

/** Maps a line's key to its kind. In the delta format, the file's own action decides the kind. */
const KINDS = [
  ['file', 'add'],
  ['add', 'add'],
  ['remove', 'remove'],
  ['cdf', 'cdc'],
] as const;

export async function readAnswer(response: Response): Promise<TableAnswer> {
  const { headers, url } = response;
  const files: SharedFile[] = [];
  let protocol: json.JsonObject | undefined;
  let metadata: json.JsonObject | undefined;
  let end: json.JsonObject | undefined;
  try {
    for await (const line of linesIn(response)) {
      protocol ??= json.optional(line.protocol, 'protocol', json.object);
      metadata = json.optional(line.metaData, 'metaData', json.object) ?? metadata;
      end ??= json.optional(line.endStreamAction, 'endStreamAction', json.object);
      for (const [key, kind] of KINDS)
        if (line[key]) files.push(parseFile(json.object(line[key], key), kind));
    }
    if (end?.errorMessage)
      throw failure(url, `failed: ${json.text(end.errorMessage, 'errorMessage')}`);
    const promisesEnd = parseCapabilities(headers.get(CAPABILITIES))
      .get('includeendstreamaction')
      ?.includes('true');
    if (!protocol || !metadata || (promisesEnd && !end)) throw new Error('it is incomplete');
    const isPlain = !protocol.deltaProtocol;
    if (isPlain && protocol.minReaderVersion !== 1)
      throw new Error('it needs a newer reader version');
    return {
      version: json.count(Number(headers.get(TABLE_VERSION) ?? NaN), "the table's version"),
      protocol: isPlain
        ? PLAIN_PROTOCOL
        : present(action({ protocol: protocol.deltaProtocol }).protocol),
      metadata: present(action({ metaData: metadata.deltaMetadata ?? metadata }).metaData),
      fileCount: json.optional(metadata.numFiles, 'numFiles', json.count),
      files,
      refreshToken: json.optional(end?.refreshToken, 'refreshToken', json.text) || undefined,
      nextPageToken: json.optional(end?.nextPageToken, 'nextPageToken', json.text) || undefined,
      takesSearch: headers.get(SEARCH_HEADER) === SEARCH_VERSION,
    };
  } catch (error) {
    throw error instanceof LakegrepError
      ? error
      : failure(url, `sent a response that cannot be used: ${reasonOf(error)}`);
  }
}

function parseFile(file: json.JsonObject, plainKind: SharedFile['kind']): SharedFile {
  const single = json.object(
    file.deltaSingleAction ?? { [plainKind]: { ...file, path: file.url } },
    'a file',
  );
  const kind = KINDS.find(([, each]) => single[each])?.[1] ?? plainKind;
  const { add } = action({ add: single[kind] });
  const vector = add?.deletionVector;
  // A server must not make its recipient read the recipient's own files.
  const urls = [
    add?.path,
    ...(vector && vector.storageType !== 'i' ? [vector.pathOrInlineDv] : []),
  ];
  if (!add || !urls.every((url) => url !== undefined && /^https?:\/\//i.test(url)))
    throw new Error('a file has no http or https URL');
  return {
    id: json.text(file.id, "a file's id"),
    kind,
    version: json.optional(file.version, "a file's version", json.count),
    timestamp: json.optional(file.timestamp, "a file's timestamp", json.count),
    add,
    vectorId: json.optional(file.deletionVectorFileId, 'deletionVectorFileId', json.text),
    candidates: json.optional(file[CANDIDATES], CANDIDATES, parseCandidates),
  };
}

function parseCandidates(value: unknown, name: string): FileCandidates {
  const { rows, pages } = json.object(value, name);
  return {
    rows: union(
      json
        .list(rows, name, json.object)
        .map(({ start, end }) => ({ start: json.count(start, name), end: json.count(end, name) })),
    ),
    pages: json.list(pages, name, json.object).map(({ column, starts }) => ({
      column: json.list(column, name, json.text),
      starts: json.list(starts, name, json.object).map(({ offset, firstRow }) => ({
        offset: json.count(offset, name),
        firstRow: json.count(firstRow, name),
      })),
    })),
  };
}

function action(value: unknown): ReturnType<typeof parseAction> {
  return parseAction(JSON.stringify(value));
}
