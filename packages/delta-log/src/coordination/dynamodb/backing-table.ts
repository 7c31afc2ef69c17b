import { setTimeout as sleep } from 'node:timers/promises';
import { CreateTableCommand, DescribeTableCommand } from '@aws-sdk/client-dynamodb';
import { LakegrepError } from '@lakegrep/core';
import type { DynamoDbConnection } from './connection.js';
import type { DynamoDbOptions } from './options.js';

const DEFAULT_CAPACITY = 5;
const POLL_MS = 500;
const MAX_POLLS = 240;

/** Creates the DynamoDB table, unless another writer is doing so, and waits until it can be used. */
export async function createBackingTable(
  connection: DynamoDbConnection,
  TableName: string,
  options: DynamoDbOptions,
): Promise<void> {
  const create = new CreateTableCommand({
    TableName,
    AttributeDefinitions: [{ AttributeName: 'tableId', AttributeType: 'S' }],
    KeySchema: [{ AttributeName: 'tableId', KeyType: 'HASH' }],
    ProvisionedThroughput: {
      ReadCapacityUnits: options.readCapacityUnits ?? DEFAULT_CAPACITY,
      WriteCapacityUnits: options.writeCapacityUnits ?? DEFAULT_CAPACITY,
    },
  });
  await connection.send((client, sending) => client.send(create, sending), {
    tolerated: ['ResourceInUse'],
  });
  for (let polls = 0; polls < MAX_POLLS; polls++) {
    const described = await connection.send(
      (client, sending) => client.send(new DescribeTableCommand({ TableName }), sending),
      { tolerated: ['ResourceNotFound'] },
    );
    if (/^(ACTIVE|UPDATING)$/.test(described?.Table?.TableStatus ?? '')) return;
    await sleep(POLL_MS);
  }
  const detail = `The DynamoDB table ${TableName} is still being created. Try again.`;
  throw new LakegrepError('COMMIT_COORDINATOR_FAILURE', detail);
}
