// A Delta table's item in DynamoDB, laid out as delta-spark lays it out.
import { sep } from 'node:path';
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { isUrl } from '@lakegrep/core/internal';
import type { StagedCommit } from '../coordinator.js';

export const SCHEMA_VERSION = 1;

type Attributes = Record<string, AttributeValue>;

export interface DynamoDbItem {
  readonly schemaVersion: number;
  readonly path: string;
  readonly version: number;
  readonly isAccepting: boolean;
  readonly commits: readonly StagedCommit[];
}

export function numeric(value: number): AttributeValue {
  return { N: String(value) };
}

export function newItem(tableId: string, location: string, version: number): Attributes {
  return {
    tableId: { S: tableId },
    tableVersion: numeric(version),
    path: { S: hadoopPath(location) },
    schemaVersion: numeric(SCHEMA_VERSION),
    acceptingCommits: { BOOL: true },
    hasAcceptedCommits: { BOOL: false },
    commits: { L: [] },
  };
}

export function spellCommit(commit: StagedCommit): AttributeValue {
  return {
    M: {
      version: numeric(commit.version),
      timestamp: numeric(commit.timestamp),
      fsName: { S: commit.name },
      fsLength: numeric(commit.size),
      fsTimestamp: numeric(commit.modifiedAt),
    },
  };
}

export function parseItem(item: Attributes): DynamoDbItem {
  return {
    schemaVersion: Number(item.schemaVersion?.N),
    path: item.path?.S ?? '',
    version: Number(item.tableVersion?.N),
    isAccepting: item.acceptingCommits?.BOOL === true,
    commits: (item.commits?.L ?? []).map(({ M: commit = {} }) => ({
      version: Number(commit.version?.N),
      timestamp: Number(commit.timestamp?.N),
      name: commit.fsName?.S ?? '',
      size: Number(commit.fsLength?.N),
      modifiedAt: Number(commit.fsTimestamp?.N),
    })),
  };
}

/** Spark compares the spelling. Here, the schemes that name one store are alike. */
export function isAt({ path }: DynamoDbItem, location: string): boolean {
  const plain = (each: string): string =>
    each
      .replace(/^s3[an]:/, 's3:')
      .replace(/^abfs:/, 'abfss:')
      .replace(/^file:\/+/, '/');
  return plain(path) === plain(hadoopPath(location));
}

function hadoopPath(location: string): string {
  return isUrl(location) ? location : `file:${location.replaceAll(sep, '/').replace(/^\/?/, '/')}`;
}
