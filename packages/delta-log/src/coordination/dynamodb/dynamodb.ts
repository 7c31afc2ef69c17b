import { GetItemCommand, PutItemCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { LakegrepError } from '@lakegrep/core';
import type {
  CommitCoordinator,
  CoordinatedTable,
  ProposedCommit,
  RatifiedCommits,
} from '../coordinator.js';
import { COORDINATOR_CONF } from '../keys.js';
import { createBackingTable } from './backing-table.js';
import { DynamoDbConnection } from './connection.js';
import { checkEndpoint } from './endpoint.js';
import {
  isAt,
  type DynamoDbItem,
  newItem,
  numeric,
  parseItem,
  SCHEMA_VERSION,
  spellCommit,
} from './item.js';
import type { DynamoDbOptions } from './options.js';

const CONDITION_FAILED = 'ConditionalCheckFailed';

/** Where a Delta table's item is. */
interface ItemAddress {
  readonly connection: DynamoDbConnection;
  readonly TableName: string;
  readonly Key: { readonly tableId: { readonly S: string } };
}

/** A commit is a conditional update of the Delta table's one item. */
export class DynamoDb implements CommitCoordinator {
  readonly #connections = new Map<string, DynamoDbConnection>();

  constructor(private readonly options: DynamoDbOptions) {}

  async register(table: CoordinatedTable, version: number): Promise<Record<string, string>> {
    const { connection, TableName } = this.#address(table);
    const tableId = crypto.randomUUID();
    const put = new PutItemCommand({
      TableName,
      Item: newItem(tableId, table.location, version),
      ConditionExpression: 'attribute_not_exists(tableId)',
    });
    // The id is new, so only this request's own first try can have taken it.
    const tryPut = (...tolerated: string[]): Promise<unknown> =>
      connection.send((client, sending) => client.send(put, sending), {
        tolerated: [CONDITION_FAILED, ...tolerated],
      });
    if (!(await tryPut('ResourceNotFound'))) {
      await createBackingTable(connection, TableName, this.options);
      await tryPut();
    }
    return { tableId };
  }

  async commit(table: CoordinatedTable, commit: ProposedCommit): Promise<boolean> {
    const { connection, ...address } = this.#address(table);
    const staged = await commit.stage();
    const update = new UpdateItemCommand({
      ...address,
      ConditionExpression:
        'tableVersion = :before AND acceptingCommits = :true AND schemaVersion = :schema',
      UpdateExpression:
        'SET tableVersion = :version, tableTimestamp = :time, hasAcceptedCommits = :true, acceptingCommits = :accepting, commits = list_append(commits, :commit)',
      ExpressionAttributeValues: {
        ':before': numeric(staged.version - 1),
        ':version': numeric(staged.version),
        ':time': numeric(staged.timestamp),
        ':schema': numeric(SCHEMA_VERSION),
        ':true': { BOOL: true },
        ':accepting': { BOOL: !commit.isLast },
        ':commit': { L: [spellCommit(staged)] },
      },
    });
    const expected = { tolerated: [CONDITION_FAILED], isCommit: true };
    if (await connection.send((client, sending) => client.send(update, sending), expected))
      return true;

    const { version, isAccepting } = await this.#item(table);
    if (version >= staged.version) return false;
    throw failure(
      table,
      isAccepting
        ? `has it at version ${version}, behind its log. Something has written the log directly, or DynamoDB was restored`
        : 'takes no more commits for it',
    );
  }

  async commits(table: CoordinatedTable): Promise<RatifiedCommits> {
    const { version, commits } = await this.#item(table);
    return { latestVersion: version, staged: commits };
  }

  /** If there is a later commit by now, its own backfill empties the list. */
  async backfilled(table: CoordinatedTable, version: number): Promise<void> {
    const { connection, ...address } = this.#address(table);
    const update = new UpdateItemCommand({
      ...address,
      ConditionExpression: 'tableVersion = :version AND schemaVersion = :schema',
      UpdateExpression: 'SET commits = :none',
      ExpressionAttributeValues: {
        ':version': numeric(version),
        ':schema': numeric(SCHEMA_VERSION),
        ':none': { L: [] },
      },
    });
    await connection.send((client, sending) => client.send(update, sending), {
      tolerated: [CONDITION_FAILED],
    });
  }

  /** An item's path never changes, and every transaction reads the item as it begins. */
  async #item(table: CoordinatedTable): Promise<DynamoDbItem> {
    const { connection, ...address } = this.#address(table);
    const get = new GetItemCommand({ ...address, ConsistentRead: true });
    const found = await connection.send((client, sending) => client.send(get, sending), {
      tolerated: ['ResourceNotFound'],
    });
    if (!found?.Item) throw failure(table, 'has no record of it');
    const item = parseItem(found.Item);
    if (item.schemaVersion !== SCHEMA_VERSION || !Number.isSafeInteger(item.version))
      throw failure(table, `keeps it in a layout other than version ${SCHEMA_VERSION}`);
    if (this.options.skipPathCheck === true || isAt(item, table.location)) return item;
    throw failure(table, `has it at ${item.path}. If it has only moved, set skipPathCheckEnabled`);
  }

  #address({ conf, tableConf: { tableId = '' } }: CoordinatedTable): ItemAddress {
    const { dynamoDBTableName: TableName, dynamoDBEndpoint } = conf;
    if (!TableName || !dynamoDBEndpoint) {
      const detail = `For dynamodb, ${COORDINATOR_CONF} must give dynamoDBTableName and dynamoDBEndpoint.`;
      throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
    }
    const endpoint = checkEndpoint(dynamoDBEndpoint, this.options.allowedEndpoints);
    const connection = this.#connections.get(endpoint.url) ?? new DynamoDbConnection(endpoint);
    this.#connections.set(endpoint.url, connection);
    return { connection, TableName, Key: { tableId: { S: tableId } } };
  }
}

function failure({ location, conf }: CoordinatedTable, what: string): LakegrepError {
  const detail = `The commits of ${location} go through the DynamoDB table ${conf.dynamoDBTableName ?? ''}, which ${what}. A DEEP CLONE with VERSION AS OF gives a table with no coordinator.`;
  return new LakegrepError('COMMIT_COORDINATOR_FAILURE', detail);
}
