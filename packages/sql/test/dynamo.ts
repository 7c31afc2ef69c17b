import { startDynalite, startFaultProxy } from '@lakegrep/peers';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';

export const COORDINATOR = 'delta.coordinatedCommits.commitCoordinator-preview';
export const CONF = 'delta.coordinatedCommits.commitCoordinatorConf-preview';

export const THROTTLED = {
  status: 400,
  headers: { 'content-type': 'application/x-amz-json-1.0' },
  body: '{"__type":"com.amazonaws.dynamodb.v20120810#ProvisionedThroughputExceededException"}',
};

export const isCommit = (_, body) => body.includes('list_append');

/** Call it at the top of a test file. Tables reach DynamoDB through `proxy`, which the environment allows. */
export function useDynamoDb() {
  let server;
  const dynamo = {
    conf: (name = 'commits') =>
      JSON.stringify({ dynamoDBTableName: name, dynamoDBEndpoint: dynamo.proxy.url }),
    clause: (name) =>
      `TBLPROPERTIES ('${COORDINATOR}' = 'dynamodb', '${CONF}' = '${dynamo.conf(name)}')`,
    async call(operation, request) {
      const headers = {
        'content-type': 'application/x-amz-json-1.0',
        'x-amz-target': `DynamoDB_20120810.${operation}`,
        'x-amz-date': '20260101T000000Z',
        authorization: 'AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c',
      };
      return (
        await fetch(server.url, { method: 'POST', headers, body: JSON.stringify(request) })
      ).json();
    },
    async item({ properties }) {
      const { tableId } = JSON.parse(properties['delta.coordinatedCommits.tableConf-preview']);
      const TableName = JSON.parse(properties[CONF]).dynamoDBTableName;
      return (await dynamo.call('GetItem', { TableName, Key: { tableId: { S: tableId } } })).Item;
    },
  };
  beforeAll(async () => {
    server = await startDynalite();
    dynamo.proxy = await startFaultProxy(server.url);
  });
  beforeEach(() => {
    dynamo.proxy.reset();
    for (const [name, value] of Object.entries(server.environment(dynamo.proxy.url)))
      vi.stubEnv(name, value);
  });
  afterAll(() => Promise.all([dynamo.proxy.stop(), server.stop()]));
  return dynamo;
}
