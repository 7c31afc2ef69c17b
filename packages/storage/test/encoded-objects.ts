import { randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { load } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { idsOf, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { createStore } from '../src/index.js';

const IDS = Array.from({ length: 30_000 }, (_, id) => id);
/** Still over the 256 KiB that a load reads first, so it is read in several ranges. */
export const GZIPPED = gzipSync(
  IDS.map((id) => `${JSON.stringify({ id, request: randomUUID() })}\n`).join(''),
);

/** `put` stores `GZIPPED` with `Content-Encoding: gzip`, and gives its location. */
export function encodedObjectTest(name, put) {
  const scratch = useScratch();
  test(`an object with Content-Encoding: gzip is loaded whole ${name}`, async () => {
    const file = await put();
    const into = scratch();
    await load([file], { into });
    expect(await idsOf((await openTable(into)).cat())).toEqual(IDS);

    const store = createStore();
    expect((await store.stat(file)).size).toBe(GZIPPED.length);
    const [range] = await store.readRanges(file, [{ offset: 1000, length: 10 }]);
    expect(Buffer.from(range)).toEqual(GZIPPED.subarray(1000, 1010));
  });
}
