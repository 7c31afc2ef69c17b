export type { Operation, TableDefinition } from '@lakegrep/core';
export { createStore } from '@lakegrep/storage';
export type {
  CommitCoordinator,
  CoordinatedTable,
  Coordinators,
  ProposedCommit,
  RatifiedCommits,
  StagedCommit,
} from './coordination/coordinator.js';
export { dynamoDb, type DynamoDbOptions } from './coordination/dynamodb/options.js';
export { delta, deltaWith } from './delta-format.js';
export {
  beginTransaction,
  type DeltaTransaction,
  type TransactionOptions,
} from './public-transaction.js';
export type { NewFile } from './write/data-files.js';
