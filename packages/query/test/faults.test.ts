// @module-tag slow
import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { LakegrepError } from '@lakegrep/core';
import { decodeVector } from '@lakegrep/parquet/internal';
import { LocalStore } from '@lakegrep/storage';
import { coded, idsOf, rowsOf, useDeltalake, useScratch, watchedStore } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { append, logRows, open, requestId, variantTable } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const quiet = { onWarning: () => undefined };
const original = scratch();
const ofFormat1 = scratch();
const fixture = (name) =>
  fileURLToPath(new URL(`../../index-format/test/fixtures/${name}`, import.meta.url));

// The index `ix` has three segments and a dead file, and lacks a file: a refresh has all to do,
// and ends with a merge. In `ofFormat1` it has three segments to convert as well.
beforeAll(async () => {
  for (const first of [0, 20, 40]) {
    await append(original, logRows(20, first));
    const table = await open(original);
    await (first === 0 ? table.createIndex('ix') : table.refreshIndex('ix'));
  }
  cpSync(fixture('days'), ofFormat1, { recursive: true });
  cpSync(fixture('days-indexes/format-1'), `${ofFormat1}/_search_index`, { recursive: true });
  for (const table of [original, ofFormat1]) await deltalake('delete', { table, where: 'id = 5' });
});

function copy(table = original) {
  const location = scratch();
  cpSync(table, location, { recursive: true });
  return location;
}

async function expectRightRows(location, options) {
  const table = await open(location, options);
  const found = await Promise.all([5, 6, 25, 45].map((id) => idsOf(table.search(requestId(id)))));
  expect(found).toEqual([[], [6], [25], [45]]);
}

/** Whatever was left, the usual commands must lead back to a whole index. */
async function expectRecovery(location) {
  const table = await open(location, quiet);
  await table.createIndex('ix', { ifNotExists: true });
  await table.refreshIndex('ix');
  expect(await table.verifyIndex('ix')).toMatchObject({ filesUnindexed: 0 });
  await expectRightRows(location);
}

const OPERATIONS = {
  create: (table) => table.createIndex('other'),
  refresh: (table) => table.refreshIndex('ix'),
  'full refresh': (table) => table.refreshIndex('ix', { full: true }),
  conversion: (table) => table.refreshIndex('ix', { merge: true }),
  drop: (table) => table.dropIndex('ix'),
};

describe.each(Object.keys(OPERATIONS))('a %s', (name) => {
  const subject = name === 'conversion' ? ofFormat1 : original;

  test.each(['before', 'after'])('with a failure %s each of its store calls', async (when) => {
    let failAt = 0;
    for (let hasStruck = true; hasStruck; failAt++) {
      const location = copy(subject);
      const disk = new LocalStore();
      let calls = -Infinity;
      const store = watchedStore(async ({ method, location: at, argument }) => {
        if (calls++ !== failAt) return;
        if (when === 'after') await disk[method](at, argument).catch(() => undefined);
        throw new LakegrepError('STORAGE_FAILURE', 'injected');
      });
      const table = await open(location, { store, ...quiet });
      calls = 0;
      await OPERATIONS[name](table).catch((error) =>
        expect(error).toEqual(coded('STORAGE_FAILURE', 'injected')),
      );
      hasStruck = calls > failAt;
      await expectRightRows(location);
      await expectRecovery(location);
    }
    expect(failAt).toBeGreaterThan(8);
  });

  /** Runs the operation in a process of its own. `hook` sees each store call that changes something. */
  function runAlone(location, hook, wrapper = []) {
    const script = `
      import { openTable } from '@lakegrep/query';
      import { LocalStore } from '@lakegrep/storage';
      const store = new LocalStore();
      let writes = 0;
      for (const method of ['putIfAbsent', 'delete']) {
        const real = store[method].bind(store);
        store[method] = (...args) => { const done = real(...args); ${hook}; return done; };
      }
      await (${OPERATIONS[name]})(await openTable(process.argv[1], { store })).catch((e) => console.log(e.message));`;
    const [command, ...args] = [
      ...wrapper,
      process.execPath,
      '--input-type=module',
      '-e',
      script,
      location,
    ];
    return spawnSync(command, args, { encoding: 'utf8' });
  }

  test('whose process is killed in each of its writes', async () => {
    let killAt = 0;
    for (let signal = 'SIGKILL'; signal === 'SIGKILL'; killAt++) {
      const location = copy(subject);
      ({ signal } = runAlone(
        location,
        `if (writes++ === ${killAt}) setImmediate(() => process.kill(process.pid, 'SIGKILL'))`,
      ));
      await expectRightRows(location);
      await expectRecovery(location);
    }
    expect(killAt).toBeGreaterThan(2);
  });

  test('on a disk that takes no more bytes', async () => {
    const location = copy(subject);
    const { stdout } = runAlone(location, '', [
      'sh',
      '-c',
      'trap "" XFSZ; ulimit -f 0; exec "$@"',
      'sh',
    ]);
    expect(stdout).toMatch(/^\[STORAGE_FAILURE\].*EFBIG/);
    expect(
      readdirSync(location, { recursive: true }).filter((file) => file.endsWith('.tmp')),
    ).toEqual([]);
    await expectRightRows(location);
    await expectRecovery(location);
  });

  // Only Linux lets any user mount a small disk, in a namespace of their own.
  test.runIf(process.platform === 'linux').each([0, 4, 12])(
    'on a full disk, with %i KiB to spare',
    async (spare) => {
      const disk = scratch();
      const left = scratch();
      const script = `set -e; mkdir ${disk}; mount -t tmpfs -o size=1m none ${disk}
        cp -a ${subject} ${disk}/table; head -c ${spare}k /dev/zero > ${disk}/spare
        cat /dev/zero > ${disk}/filler || rm ${disk}/spare
        "$@"; cp -a ${disk}/table ${left}`;
      const wrapper = ['unshare', '--map-root-user', '--mount', 'sh', '-c', script, 'sh'];
      const { stdout, status } = runAlone(`${disk}/table`, '', wrapper);
      expect(status).toBe(0);
      // A tombstone is small enough for the room that is left.
      const fits = name === 'drop' && spare > 0;
      expect(stdout).toMatch(fits ? /^$/ : /^\[STORAGE_FAILURE\].*the disk is full/);
      await expectRightRows(left);
      await expectRecovery(left);
    },
  );
});

test('refreshes, a drop and searches can all race', async () => {
  for (let round = 0; round < 10; round++) {
    const location = copy();
    const run = async (name, delay) => {
      const store = watchedStore(() => new Promise((resolve) => setTimeout(resolve, delay)));
      const codes = /^(CONCURRENT_MODIFICATION|INDEX_NOT_FOUND|INDEX_CORRUPT)$/;
      await OPERATIONS[name](await open(location, { store, ...quiet })).catch((error) =>
        expect(error.code).toMatch(codes),
      );
    };
    await Promise.all([
      run('refresh', 0),
      run('full refresh', round % 3),
      run('drop', round),
      expectRightRows(location, quiet),
    ]);
    await expectRightRows(location, quiet);
    await expectRecovery(location);
  }
});

describe('random damage', () => {
  const change = fc.record({ at: fc.nat(), byte: fc.nat(255), cut: fc.nat(9).map((n) => n === 0) });
  const mutated = (bytes, { at, byte, cut }) =>
    cut
      ? bytes.subarray(0, at % bytes.length)
      : Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1);

  test('to an index never changes an answer, and verify sees all of it', async () => {
    const location = copy();
    const folder = `${location}/_search_index/ix`;
    const names = readdirSync(folder).sort();
    const inUse = [...names.filter((file) => file.startsWith('segment')), names.at(-1)];
    const property = fc.asyncProperty(fc.constantFrom(...inUse), change, async (file, harm) => {
      const whole = readFileSync(`${folder}/${file}`);
      fc.pre(!mutated(whole, harm).equals(whole));
      writeFileSync(`${folder}/${file}`, mutated(whole, harm));
      await expectRightRows(location, quiet);
      await expect((await open(location, quiet)).verifyIndex('ix')).rejects.toThrow(
        coded('INDEX_CORRUPT'),
      );
      writeFileSync(`${folder}/${file}`, whole);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  const characters = fc.constantFrom(...'0159[]{}",-e');

  /** The row may be lost, since the index then says that it is not there. */
  async function expectNoCrash(location) {
    const table = await open(location, quiet);
    const found = await idsOf(table.search(requestId(25))).catch((error) => {
      expect(error).toBeInstanceOf(LakegrepError);
      return [];
    });
    expect([[], [25]]).toContainEqual(found);
  }

  test.each([1, 2])(
    "behind a mended checksum does not crash the parsers of format %i's envelopes",
    async (format) => {
      const location = format === 1 ? scratch() : copy();
      if (format === 1) {
        cpSync(fixture('days'), location, { recursive: true });
        cpSync(fixture('days-indexes/format-1'), `${location}/_search_index`, { recursive: true });
      }
      const folder = `${location}/_search_index/ix`;
      const names = readdirSync(folder).sort();
      const sealed = fc.constantFrom(...(format === 1 ? names.slice(0, 3) : []), names.at(-1));
      const property = fc.asyncProperty(
        sealed,
        change,
        characters,
        async (file, { at }, character) => {
          const whole = readFileSync(`${folder}/${file}`);
          const bytes = Buffer.from(whole);
          const start = Math.max(0, whole.indexOf('LKGRPDIR'));
          bytes.write(character, start + 12 + (at % (bytes.length - start - 16)));
          bytes.writeUInt32LE(crc32(bytes.subarray(start, -4)), bytes.length - 4);
          writeFileSync(`${folder}/${file}`, bytes);
          await expectNoCrash(location);
          writeFileSync(`${folder}/${file}`, whole);
        },
      );
      await fc.assert(property, { seed: 2, numRuns: 300 });
    },
  );

  test("behind a mended checksum does not crash the parsers of a directory's pages", async () => {
    const location = copy();
    const folder = `${location}/_search_index/ix`;
    const manifest = readFileSync(`${folder}/${readdirSync(folder).sort().at(-1)}`);
    const { name, directoryOffset, filesOffset, contentsOffset, size } = JSON.parse(
      manifest.subarray(12, -4),
    ).segments[1];
    const whole = readFileSync(`${folder}/${name}`);
    const pages = fc.constantFrom(
      [directoryOffset, filesOffset],
      [filesOffset, contentsOffset],
      [contentsOffset, size],
    );
    let tried = 0;
    const property = fc.asyncProperty(
      pages,
      change,
      characters,
      async ([start, end], { at }, character) => {
        const text = inflateRawSync(whole.subarray(start, end - 4));
        text.write(character, at % text.length);
        // Bytes after the end of a DEFLATE stream are ignored, so a page that fits keeps its place.
        const deflated = deflateRawSync(text, { level: 9 });
        if (deflated.length > end - 4 - start) return;
        tried++;
        const bytes = Buffer.from(whole);
        bytes.set(deflated, start);
        bytes.writeUInt32LE(crc32(bytes.subarray(start, end - 4)), end - 4);
        writeFileSync(`${folder}/${name}`, bytes);
        await expectNoCrash(location);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 500 });
    expect(tried).toBeGreaterThan(100);
  });

  test('to a VARIANT gives a value or a coded error', async () => {
    // {"a":["needle",7],"b":{"a":null}}
    const metadata = Buffer.from('01020001026162', 'hex');
    const value = Buffer.from(
      '02020001000e14' + '0302000709196e6565646c650c07' + '020100000100',
      'hex',
    );
    const tableOf = async (parts) => open(await variantTable(scratch(), deltalake, [parts]));
    expect(await rowsOf((await tableOf([metadata, value])).search('needle'))).toEqual([
      { v: { a: ['needle', 7], b: { a: null } } },
    ]);

    let refused = 0;
    const property = fc.asyncProperty(fc.nat(3), change, async (part, harm) => {
      const table = await tableOf(
        part === 0 ? [mutated(metadata, harm), value] : [metadata, mutated(value, harm)],
      );
      await Promise.all([table.count('needle'), rowsOf(table.cat())]).catch((error) => {
        expect(error).toEqual(coded('DATA_FILE_CORRUPT'));
        refused++;
      });
    });
    await fc.assert(property, { seed: 3, numRuns: 200 });
    expect(refused).toBeGreaterThan(50);
  });

  test('to a deletion vector gives a set or an error', () => {
    const vector = Buffer.from(
      'd1d33964' +
        '0100000000000000' +
        '00000000' +
        '3a300000010000000000010010000000' +
        '03000400',
      'hex',
    );
    const outcomes = new Set();
    const property = fc.property(fc.array(change, { minLength: 1, maxLength: 3 }), (harms) => {
      try {
        outcomes.add(
          decodeVector(
            harms.reduce((bytes, harm) => (bytes.length ? mutated(bytes, harm) : bytes), vector),
            2,
          ).size,
        );
      } catch (error) {
        outcomes.add(error.name);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
    expect(outcomes).toEqual(new Set([2, 'Error']));
  });
});
