import { checkedOptions, is, type OptionKinds } from '@lakegrep/core/internal';
import type { CommitCoordinator } from '../coordinator.js';
import type { DynamoDbOptions } from './options.js';

const KINDS: OptionKinds<DynamoDbOptions> = {
  readCapacityUnits: is.number,
  writeCapacityUnits: is.number,
  skipPathCheck: is.flag,
  allowedEndpoints: is.strings,
};

/** The coordinator `dynamodb`. It loads the AWS SDK when it is first used. */
export function dynamoDb(options: DynamoDbOptions = {}): CommitCoordinator {
  const checked = checkedOptions('dynamoDb', options, KINDS);
  let loading: Promise<CommitCoordinator> | undefined;
  const loaded = (): Promise<CommitCoordinator> =>
    (loading ??= import('./dynamodb.js').then((module) => new module.DynamoDb(checked)));
  return {
    register: async (table, version) => (await loaded()).register(table, version),
    commit: async (table, commit) => (await loaded()).commit(table, commit),
    commits: async (table) => (await loaded()).commits(table),
    backfilled: async (table, version) => (await loaded()).backfilled(table, version),
  };
}
