import { appendFileSync } from 'node:fs';
import { coded, rowsOf } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { openFiles } from '../src/index.js';
import { fileOf, loader, range, settle } from './loading.js';

const requestOf = (...bodies) => ({
  resourceLogs: [
    {
      scopeLogs: [
        {
          logRecords: bodies.map((body) => ({
            timeUnixNano: '1767225600000001999',
            body: { stringValue: String(body) },
          })),
        },
      ],
    },
  ],
});
const lineOf = (...bodies) => `${JSON.stringify(requestOf(...bodies))}\n`;
const TIME = '2026-01-01T00:00:00.000001Z';

test('each record of each line is a row, once, and auto detects the format', async () => {
  const run = loader({ format: 'auto' });
  const file = fileOf(
    range(0, 20_000)
      .map((at) => lineOf(2 * at, 2 * at + 1))
      .join(''),
  );
  expect(await run(file)).toMatchObject({
    rows: 40_000,
    warnings: [expect.stringContaining('as otlp')],
  });
  appendFileSync(file, `{}\n\n${lineOf('last').trim()}`);
  expect(await run(settle(file))).toMatchObject({ rows: 1, malformed: 0 });
  expect(new Set(await run.column('body')).size).toBe(40_001);
  expect(new Set(await run.column('time'))).toEqual(new Set([TIME]));
});

test('documents may be pretty-printed', async () => {
  const run = loader({ format: 'otlp' });
  await run(fileOf(['a', 'b'].map((body) => JSON.stringify(requestOf(body), null, 2)).join('\n')));
  expect(await run.column('body')).toEqual(['a', 'b']);
});

test('a document that is not logs is kept whole, and named by its own line', async () => {
  const bad = ['{"resourceSpans":[]}', '{"resourceLogs":[{"scopeLogs":7}]}', '{"resourceLogs":[{'];
  const file = fileOf(`${lineOf(1, 2, 3)}${bad.join('\n')}\n${lineOf(4)}`);
  const run = loader({ format: 'otlp' });
  expect(await run(file)).toMatchObject({
    rows: 7,
    malformed: 3,
    warnings: [expect.stringMatching(/line 2: .* no resourceLogs/)],
  });
  expect((await run.column('_malformed_data')).filter(Boolean)).toEqual([
    JSON.stringify(bad[0]),
    JSON.stringify(bad[1]),
    bad[2],
  ]);
  await expect(loader({ format: 'otlp', mode: 'FAILFAST' })(file)).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'line 2'),
  );
});

test("records fill the time column of a table that has another format's", async () => {
  const run = loader({ format: 'auto' });
  await run(fileOf('2025-01-01T00:00:00Z started\n'));
  await run(fileOf(lineOf('a')));
  expect((await run.column('timestamp')).sort()).toEqual(['2025-01-01T00:00:00.000Z', TIME]);
});

test('a file is searched without a load', async () => {
  const files = await openFiles([fileOf(lineOf('refused', 'accepted'))], { format: 'otlp' });
  expect(await rowsOf(files.search('refused'))).toMatchObject([{ body: 'refused', time: TIME }]);
});
