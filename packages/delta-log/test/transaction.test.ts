import { readdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { beginTransaction, delta } from '@lakegrep/delta-log';
import { openTable } from '@lakegrep/query';
import { LocalStore } from '@lakegrep/storage';
import {
  coded,
  creation,
  idsOf,
  racedBy,
  readCommit,
  rowsOf,
  useDeltalake,
  useScratch,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { DeltaLog } from '../src/delta-log.js';
import { changeColumn } from '../src/operations/alter-columns.js';
import { clusteringOf } from '../src/operations/clustering.js';
import { Transaction } from '../src/write/transaction.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const disk = new LocalStore();
const field = (name, kind) => ({ name, type: { kind }, nullable: true });
const idsIn = async (table) => idsOf((await openTable(table)).cat());
const logOf = (table) => readdirSync(`${table}/_delta_log`);

async function change(table, work, store = disk, options = undefined) {
  const tx = await beginTransaction(store, table, options);
  await work(tx);
  return tx.commit();
}

async function created(properties) {
  const table = scratch();
  await change(table, (tx) => tx.define({ fields: [field('id', 'long')], properties }));
  return table;
}

const append = (table, id, store, options) =>
  change(table, (tx) => tx.write([{ id }]), store, options);

test('rows of any type are written, replaced and removed, each in one commit', async () => {
  const table = scratch();
  const fields = [
    field('id', 'long'),
    field('at', 'timestamp'),
    field('raw', 'binary'),
    field('part', 'string'),
  ];
  await change(table, async (tx) => {
    tx.define({ fields, partitionColumns: ['part'] });
    await tx.write([
      { id: 2n ** 53n + 1n, at: new Date(1), raw: Buffer.from('a'), part: 'x' },
      { id: 2, part: 'y' },
    ]);
  });
  const sql = "SELECT CAST(id AS VARCHAR) AS id, at, raw FROM t WHERE part = 'x'";
  expect(await deltalake('query', { table, sql })).toEqual([
    { id: '9007199254740993', at: '1970-01-01T00:00:00.001Z', raw: 'YQ==' },
  ]);

  await change(table, async (tx) => {
    tx.remove(tx.snapshot.files.filter(({ constants }) => constants.get('part') === 'x'));
    tx.addColumns([field('extra', 'string')]);
    await tx.write([{ id: 3, extra: 'new' }]);
  });
  expect(await rowsOf((await openTable(table)).cat({ select: ['id', 'extra'] }))).toEqual([
    { id: 2, extra: null },
    { id: 3, extra: 'new' },
  ]);
});

test('a VARIANT at any depth turns its feature on, and cannot be a partition or a key', async () => {
  const table = await created();
  const list = { kind: 'array', element: { kind: 'variant' }, containsNull: true };
  await change(table, (tx) => tx.addColumns([{ name: 'all', type: list, nullable: true }]));
  expect(readCommit(table, 1).find((action) => action.protocol).protocol).toMatchObject({
    readerFeatures: ['variantType'],
    writerFeatures: expect.arrayContaining(['variantType']),
  });

  const define = (definition) => change(scratch(), (tx) => tx.define(definition));
  await expect(
    define({ fields: [field('id', 'long'), field('v', 'variant')], partitionColumns: ['v'] }),
  ).rejects.toThrow(coded('INVALID_ARGUMENT', 'partitioned by v: it is VARIANT'));
  const map = { kind: 'map', key: list.element, value: list.element, valueContainsNull: true };
  await expect(define({ fields: [{ name: 'm', type: map, nullable: true }] })).rejects.toThrow(
    coded('UNSUPPORTED_TYPE', 'keys are VARIANT'),
  );
});

test("a caller's own file gets row ids, though it has no statistics", async () => {
  const table = await created({ 'delta.enableRowTracking': 'true' });
  await deltalake('write_parquet', {
    path: `${table}/my file.parquet`,
    rows: [{ id: 1 }, { id: 2 }],
  });
  const { size } = await disk.stat(`${table}/my file.parquet`);
  await change(table, (tx) => tx.add([{ path: 'my file.parquet', size }]));
  await append(table, 3);
  expect(readCommit(table, 2).at(-1).add.baseRowId).toBe(2);
  expect(await idsIn(table)).toEqual([1, 2, 3]);
});

test('a transaction that is given up leaves nothing, and is over', async () => {
  const table = await created();
  const tx = await beginTransaction(disk, table);
  await tx.write([{ id: 1 }]);
  await expect(tx.write([{ id: 2 }, { id: 'x' }])).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'Record 2'),
  );
  await tx.abort();
  await expect(tx.commit()).rejects.toThrow(coded('INVALID_ARGUMENT'));
  expect(readdirSync(table)).toEqual(['_delta_log']);
});

test("an application's write is done once, even in a race or after a checkpoint", async () => {
  const table = await created({ 'delta.checkpointInterval': '1' });
  const version = 2n ** 60n + 1n;
  const write = (tx) => tx.once('job', version) && tx.write([{ id: 1 }]);
  const store = racedBy(() => change(table, write));
  await expect(change(table, write, store)).rejects.toThrow(coded('DELTA_CONCURRENT_TRANSACTION'));
  const tx = await beginTransaction(disk, table);
  expect([tx.once('job', version), tx.once('job', version + 1n)]).toEqual([false, true]);
  expect(await idsIn(table)).toEqual([1]);
});

describe('a commit whose reply is lost', () => {
  /** `reply` stands in for the answer to the put of a commit. After that, reads may fail too. */
  function lossy(reply, isCutOff = false) {
    let isLost = false;
    const inner = watchedStore(({ method }) => {
      if (isLost && isCutOff && method === 'read') throw new Error('unreachable');
    });
    const putIfAbsent = async (location, content) => {
      if (isLost || !location.endsWith('.json')) return inner.putIfAbsent(location, content);
      isLost = true;
      return reply(() => inner.putIfAbsent(location, content));
    };
    return { ...inner, putIfAbsent };
  }
  const timeOut = () => Promise.reject(new Error('timed out'));

  test.for([
    ['a time-out', (put) => put().then(timeOut)],
    ['a second try that meets the first', (put) => put().then(put)],
  ])('to %s is found to have landed, and is not repeated', async ([, reply]) => {
    const table = await created();
    expect(await append(table, 1, lossy(reply))).toBe(1);
    expect(await idsIn(table)).toEqual([1]);
  });

  test("and whose version is another's goes on to the next", async () => {
    const table = await created();
    expect(
      await append(
        table,
        1,
        lossy(() => append(table, 2).then(timeOut)),
      ),
    ).toBe(2);
    expect(await idsIn(table)).toEqual([1, 2]);
  });

  test('and that is not there fails, but keeps its files in case it lands late', async () => {
    const table = await created();
    let late;
    await expect(
      append(
        table,
        1,
        lossy((put) => (late = put) && timeOut()),
      ),
    ).rejects.toThrow('timed out');
    await late();
    expect(await idsIn(table)).toEqual([1]);
  });

  test('and that cannot be checked says so', async () => {
    const table = await created();
    const error = await append(
      table,
      1,
      lossy((put) => put().then(timeOut), true),
    ).catch((thrown) => thrown);
    expect(error).toEqual(
      coded('COMMIT_OUTCOME_UNKNOWN', readCommit(table, 1)[0].commitInfo.txnId),
    );
    expect(await idsIn(table)).toEqual([1]);
  });
});

describe.for(['classic', 'v2'])('%s checkpoints', (policy) => {
  const properties = { 'delta.checkpointPolicy': policy, 'delta.checkpointInterval': '3' };

  test('come by themselves, and stand for the commits before them', async () => {
    const table = await created(properties);
    for (const id of [1, 2, 3, 4, 5]) await append(table, id);
    await change(table, (tx) => tx.remove(tx.snapshot.files.slice(0, 1)));
    expect(JSON.parse(readFileSync(`${table}/_delta_log/_last_checkpoint`))).toMatchObject({
      version: 6,
      numOfAddFiles: 4,
    });
    expect(logOf(table).includes('_sidecars')).toBe(policy === 'v2');
    for (const name of logOf(table))
      if (/^0+[0-5]\./.test(name)) rmSync(`${table}/_delta_log/${name}`);
    expect(await idsIn(table)).toEqual([2, 3, 4, 5]);
    expect(await deltalake('query', { table })).toHaveLength(4);
  });

  test('let the log go once it has expired, but no version that has not', async () => {
    const table = await created(properties);
    for (let id = 1; id <= 7; id++) await append(table, id);
    const old = Date.now() / 1000 - 31 * 86_400;
    for (const name of readdirSync(`${table}/_delta_log`, { recursive: true }))
      utimesSync(`${table}/_delta_log/${name}`, old, old);
    for (const id of [8, 9]) await append(table, id);

    expect([
      ...new Set(
        logOf(table)
          .map((name) => parseInt(name))
          .filter(Number.isInteger),
      ),
    ]).toEqual([6, 7, 8, 9]);
    if (policy === 'v2') expect(readdirSync(`${table}/_delta_log/_sidecars`)).toHaveLength(2);
    expect(
      (await (await delta.open(disk, table)).snapshot(disk, { version: 6n })).files,
    ).toHaveLength(6);
  });

  test('that fail are a warning, and the commit stands', async () => {
    const table = await created({ ...properties, 'delta.checkpointInterval': '1' });
    const warnings = [];
    const store = watchedStore(({ method, location }) => {
      if (method === 'putIfAbsent' && location.includes('.checkpoint.')) throw new Error('no room');
    });
    expect(await append(table, 1, store, { onWarning: (warning) => warnings.push(warning) })).toBe(
      1,
    );
    expect(warnings).toEqual([coded('STORAGE_FAILURE', 'no room')]);
  });
});

test('in-commit timestamps rise, even past a clock that was ahead', async () => {
  const table = await created();
  const ahead = 4_000_000_000;
  utimesSync(`${table}/_delta_log/${logOf(table)[0]}`, ahead, ahead);
  await change(table, (tx) => tx.setProperties({ 'delta.enableInCommitTimestamps': 'true' }));
  await append(
    table,
    1,
    racedBy(() => append(table, 2)),
  );
  expect(
    [1, 2, 3].map(
      (version) => readCommit(table, version)[0].commitInfo.inCommitTimestamp - 1000 * ahead,
    ),
  ).toEqual([1, 2, 3]);
  expect((await beginTransaction(disk, table)).properties).toMatchObject({
    'delta.inCommitTimestampEnablementVersion': '1',
    'delta.inCommitTimestampEnablementTimestamp': '4000000000001',
  });
});

describe('a transaction that a clean-up of the log has passed', () => {
  async function passed(work) {
    const table = await created({ 'delta.checkpointInterval': '2' });
    const tx = await beginTransaction(disk, table);
    await work(tx);
    for (const id of [1, 2, 3]) await append(table, id);
    for (const name of logOf(table)) utimesSync(`${table}/_delta_log/${name}`, 1, 1);
    await append(table, 4);
    expect(logOf(table)).not.toContain('00000000000000000001.json');
    return [table, tx];
  }

  test('appends after the latest version, and not under a name that is free again', async () => {
    const [table, tx] = await passed((tx) => tx.write([{ id: 9 }]));
    expect(await tx.commit()).toBe(5);
    expect(await idsIn(table)).toEqual([1, 2, 3, 4, 9]);
  });

  test('finds no free name while the clean-up is under way', async () => {
    const table = await created({ 'delta.checkpointInterval': '2' });
    const tx = await beginTransaction(disk, table);
    await tx.write([{ id: 9 }]);
    for (const id of [1, 2, 3]) await append(table, id);
    for (const name of logOf(table)) utimesSync(`${table}/_delta_log/${name}`, 1, 1);
    let version;
    const slow = watchedStore(async ({ method, location }) => {
      if (method !== 'delete' || !location.endsWith('00000000000000000000.json')) return;
      await sleep(100);
      version = await tx.commit();
    });
    await append(table, 4, slow);
    expect([version, await idsIn(table)]).toEqual([5, [1, 2, 3, 4, 9]]);
  });

  test('is a conflict if it has read the table', async () => {
    const [table, tx] = await passed((tx) => (tx.read(), tx.write([{ id: 9 }])));
    await expect(tx.commit()).rejects.toThrow(coded('CONCURRENT_MODIFICATION', 'cleaned up'));
    expect(await idsIn(table)).toEqual([1, 2, 3, 4]);
  });
});

describe("a partition's folder", () => {
  const fill = async (tx) => {
    tx.define({ fields: [field('id', 'long'), field('day', 'long')], partitionColumns: ['day'] });
    await tx.write([{ id: 1, day: 7 }]);
  };

  test('that a failed create left empty does not stop the next', async () => {
    const table = scratch();
    const failed = await beginTransaction(disk, table);
    await fill(failed);
    await failed.abort();
    expect(readdirSync(table)).toContain('day=7');
    await change(table, fill);
    expect(await idsIn(table)).toEqual([1]);
  });

  test('that holds a table of its own, or files with no log, stops a create', async () => {
    const outer = scratch();
    const logless = scratch();
    await change(`${outer}/env=prod`, fill);
    await change(logless, fill);
    rmSync(`${logless}/_delta_log`, { recursive: true });
    await expect(change(outer, fill)).rejects.toThrow(coded('LOCATION_NOT_EMPTY', 'env=prod/'));
    await expect(change(logless, fill)).rejects.toThrow(coded('LOCATION_NOT_EMPTY', 'day=7/part'));
  });
});

test("a property that is named like a column's mark turns no feature on", async () => {
  const table = await created({ CURRENT_DEFAULT_REGION: 'eu', __CHAR_VARCHAR_TYPE_STRING: 'x' });
  await append(table, 1);
  expect(readCommit(table, 0)).toContainEqual({
    protocol: { minReaderVersion: 1, minWriterVersion: 2 },
  });
  expect(await idsIn(table)).toEqual([1]);
});

test('a column takes a wider type and a comment at once', async () => {
  const table = scratch();
  const properties = { 'delta.enableTypeWidening': 'true' };
  await change(table, (tx) => tx.define({ fields: [field('id', 'integer')], properties }));
  const tx = await Transaction.begin(disk, new DeltaLog(table), {});
  changeColumn(tx, ['id'], { type: { kind: 'long' }, comment: 'key', nullable: false });
  await tx.commit({ name: 'CHANGE COLUMN' });
  const { metaData } = readCommit(table, 1).find((action) => action.metaData);
  const metadata = {
    comment: 'key',
    'delta.typeChanges': [{ fromType: 'integer', toType: 'long' }],
  };
  expect(JSON.parse(metaData.schemaString).fields).toEqual([
    { name: 'id', type: 'long', nullable: false, metadata },
  ]);
});

test.for(['{', '[]', '{"clusteringColumns":1}'])(
  'clustering by %s is damage',
  async (configuration) => {
    const table = scratch();
    const domainMetadata = { domain: 'delta.clustering', configuration, removed: false };
    writeCommit(table, 0, [...creation({ id: 'long' }), { domainMetadata }]);
    const state = await new DeltaLog(table).state(disk);
    expect(() => clusteringOf(state)).toThrow(coded('DELTA_LOG_CORRUPT', 'delta.clustering'));
  },
);
