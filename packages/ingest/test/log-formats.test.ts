import { mkdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openFiles } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { coded, rowsOf } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { fileOf, loader, scratch, settle, write } from './loading.js';

const at = (second) => `2026-03-09T10:00:0${second}.000Z`;
const EPOCH = Date.parse(at(0)) / 1000;
const PART = 'p'.repeat(16_382);
const linesOf = (...lines) =>
  lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');

/** For each format, a file and its rows. */
const SAMPLES = {
  log: [
    linesOf(
      '2026-03-09 10:00:01,000 ERROR export failed job=j-12',
      'java.io.IOException: lease ended at 2020-01-01 00:00:00',
      '\tat store.Writer.close(Writer.java:9)',
      '',
      'Caused by: java.net.BindException',
      '',
      '2026-03-09 10:00:02,000 INFO retrying',
    ),
    [
      {
        line_number: 1,
        timestamp: at(1),
        line: expect.stringMatching(/j-12\n.*\n\tat.*\n\nCaused by: java.net.BindException$/),
      },
      { line_number: 7, timestamp: at(2), line: '2026-03-09 10:00:02,000 INFO retrying' },
    ],
  ],
  logfmt: [
    linesOf(
      `ts=${at(1)} level=warn msg="said \\"no\\" twice" user= took=1.5 file=main.go ready`,
      'goroutine 1 [running]:',
      'level=info msg=plain took=2',
    ),
    [
      {
        ts: at(1),
        level: 'warn',
        msg: 'said "no" twice',
        user: null,
        took: 1.5,
        file_: 'main.go',
        line: expect.stringMatching(/ready\ngoroutine/),
      },
      { ts: at(1), level: 'info', msg: 'plain', took: 2 },
    ],
  ],
  syslog: [
    linesOf(
      `<34>1 ${at(1)} web-1 su - ID47 [x@1 a="b\\]c"][y@1] \ufeffsu failed`,
      'Mar  9 10:00:02 web-1 sshd[88]: Accepted key: for ann',
      '<6>Mar  9 10:00:03 fe80::1 kernel: eth0 up',
      '-- Boot 1f --',
      '2026-03-09T11:00:04+01:00 web-2 last message repeated',
      'Mar  9 10:00:05 cron[7]: no host',
      '<166>Mar 09 2026 10:00:06 fw : %ASA-6-1: built',
      '-- ',
      'signed',
    ),
    [
      {
        priority: 34,
        timestamp: at(1),
        app: 'su',
        pid: null,
        message_id: 'ID47',
        structured_data: '[x@1 a="b\\]c"][y@1]',
        message: 'su failed',
      },
      {
        priority: null,
        timestamp: at(2),
        host: 'web-1',
        app: 'sshd',
        pid: '88',
        message: 'Accepted key: for ann',
      },
      { priority: 6, timestamp: at(3), host: 'fe80::1', app: 'kernel', message: 'eth0 up' },
      { timestamp: at(4), host: 'web-2', app: null, message: 'last message repeated' },
      { timestamp: at(5), host: null, app: 'cron', message: 'no host' },
      { timestamp: at(6), host: 'fw', message: '%ASA-6-1: built\n-- \nsigned' },
    ],
  ],
  access: [
    linesOf(
      '198.51.100.7 - ann [09/Mar/2026:11:00:01 +0100] "GET /a?b=1 HTTP/1.1" 200 12 "-" "bot \\"9\\"" 0.004',
      '::1 - - [09/Mar/2026:10:00:02 +0000] "\\x16\\x03" 400 -',
      'shop.test 198.51.100.8 - ann lee [09/Mar/2026:10:00:03 +0000] "PUT / HTTP/2.0" 201 0 "" "a "b c"',
      '198.51.100.9, 10.0.0.1 - - [09/Mar/2026:10:00:04 +0000] "GET / HTTP/1.0" 200 1',
    ),
    [
      {
        client: '198.51.100.7',
        user: 'ann',
        timestamp: at(1),
        method: 'GET',
        path: '/a?b=1',
        status: 200,
        bytes: 12,
        referer: null,
        user_agent: 'bot "9"',
      },
      {
        client: '::1',
        timestamp: at(2),
        bad_request: '\\x16\\x03',
        method: null,
        status: 400,
        bytes: null,
      },
      {
        virtual_host: 'shop.test',
        client: '198.51.100.8',
        user: 'ann lee',
        user_agent: 'a "b c',
      },
      { client: '198.51.100.9, 10.0.0.1', user: null, timestamp: at(4) },
    ],
  ],
  cri: [
    linesOf(
      `${at(1)} stdout P id 77aa-`,
      `${at(2)} stderr F between`,
      `${at(3)} stdout P  b`,
      `${at(4)} stdout F c`,
      `${at(5)} stdout F `,
      `${at(6)} stdout P cut`,
    ),
    [
      {
        timestamp: at(1),
        stream: 'stdout',
        message: 'id 77aa- bc',
        line: expect.stringMatching(/77aa-\n.* b\n.* c$/),
      },
      { timestamp: at(2), stream: 'stderr', message: 'between' },
      { timestamp: at(5), message: null },
      { timestamp: at(6), message: 'cut' },
    ],
  ],
  docker: [
    linesOf(
      { log: `${PART}\\n`, stream: 'stdout', time: '2026-03-09T10:00:01.000000912Z' },
      { log: 'line\n', stream: 'stdout', time: at(2) },
      { log: 'bye', stream: 'stderr', time: at(2) },
      { log: 'next\n', stream: 'stderr', attrs: { tag: 'a' }, time: at(3) },
    ),
    [
      { log: `${PART}\\nline\n`, time: at(1) },
      { log: 'bye' },
      { log: 'next\n', attrs: { tag: 'a' }, time: at(3) },
    ],
  ],
  journald: [
    linesOf(
      { __CURSOR: 's=1', __REALTIME_TIMESTAMP: `${EPOCH + 1}000000`, MESSAGE: 'started' },
      {
        __CURSOR: 's=2',
        __REALTIME_TIMESTAMP: `${EPOCH + 2}000000`,
        MESSAGE: [27, 114, 101, 100, 255],
      },
    ),
    [
      { __REALTIME_TIMESTAMP: at(1), MESSAGE: 'started' },
      { __REALTIME_TIMESTAMP: at(2), MESSAGE: '\x1bred\\xFF' },
    ],
  ],
  w3c: [
    linesOf(
      '#Version: 1.0',
      '#Fields: date time cs(User-Agent) sc-status',
      '2026-03-09 10:00:01 "say ""hi"" now" 200',
      '#Date: 2026-03-09 10:00:02',
      '#Fields: time sc-status date c-ip',
      '10:00:02\t503\t2026-03-09\t-',
    ),
    [
      { timestamp: at(1), 'cs(User-Agent)': 'say "hi" now', 'sc-status': 200, line_number: 3 },
      { timestamp: at(2), 'cs(User-Agent)': null, 'sc-status': 503, 'c-ip': null },
    ],
  ],
  zeek: [
    linesOf(
      '#separator \\x09',
      '#path\tdns',
      '#fields\tts\tuid\tid.orig_p\tquery\tanswers',
      '#types\ttime\tstring\tport\tstring\tvector[string]',
      `${EPOCH + 1}.000000\t12\t53\t"a b\t(empty)`,
      '#close\t2026',
    ),
    [{ ts: at(1), uid: '12', 'id.orig_p': 53, query: '"a b', answers: null }],
  ],
  alb: [
    linesOf(
      `h2 ${at(1)} app/x/1 198.51.100.7:1 - -1 -1 -1 502 - 1 2 "GET https://x.test/ HTTP/2.0" "ua \\"1\\""`,
      `https ${at(2)} app/x/1 198.51.100.7:1 10.0.0.1:80 0.5 0 0 200 200 1 2 "GET / HTTP/1.1" "-"${' "v"'.repeat(20)}`,
    ),
    [
      { time: at(1), target: null, elb_status_code: 502, user_agent: 'ua "1"', ssl_cipher: null },
      { time: at(2), request_processing_time: 0.5, user_agent: null, conn_trace_id: 'v' },
    ],
  ],
  'vpc-flow': [
    linesOf(
      'account-id srcaddr start action',
      `012345678901 - ${EPOCH + 1} REJECT`,
      'srcaddr start',
      `10.0.0.1 ${EPOCH + 2}`,
    ),
    [
      { 'account-id': '012345678901', srcaddr: null, start: at(1), action: 'REJECT' },
      { srcaddr: '10.0.0.1', start: at(2) },
    ],
  ],
  cloudtrail: [
    JSON.stringify(
      {
        Records: [1, 2].map((n) => ({
          eventVersion: '1.10',
          eventTime: at(n),
          requestParameters: { [`k${n}`]: n },
        })),
      },
      null,
      1,
    ),
    [
      { eventTime: at(1), requestParameters: { k1: 1 } },
      { eventTime: at(2), requestParameters: { k2: 2 } },
    ],
  ],
  cloudwatch: [
    ['a', 'b']
      .map((logStream, n) =>
        JSON.stringify({
          messageType: 'DATA_MESSAGE',
          logStream,
          logEvents: [{ timestamp: (EPOCH + n) * 1000, message: 'm' }],
          filters: ['f'],
        }),
      )
      .join(''),
    [
      { timestamp: at(0), logStream: 'a', message: 'm', filters: ['f'] },
      { timestamp: at(1), logStream: 'b' },
    ],
  ],
};

describe.each(Object.entries(SAMPLES))('%s', (format, [text, rows]) => {
  test('is read by its name, and detected', async () => {
    const named = loader({ format });
    const auto = loader({ format: 'auto' });
    expect(await named(fileOf(text))).toMatchObject({ malformed: 0, rescued: 0 });
    expect(await named.rows()).toMatchObject(rows);
    const { warnings } = await auto(fileOf(gzipSync(text.replaceAll('\n', '\r\n'))));
    expect(warnings[0]).toContain(`is read as ${format}.`);
    expect(await auto.rows()).toMatchObject(rows);
  });

  test('is named by a plain load, which reads it as before', async () => {
    const { warnings, columns } = await loader()(fileOf(text));
    expect(warnings.join()).toContain(`--input-format ${format},`);
    expect(columns).toMatch(
      text.startsWith('{') ? /./ : /^file STRING, line_number LONG, line STRING$/,
    );
  });

  test('can be searched raw, and kept as one VARIANT with its time', async () => {
    const raw = openFiles([fileOf(text)], { format, onWarning() {} });
    expect(await rowsOf(raw.cat())).toMatchObject(rows);
    const run = loader({ format, singleVariantColumn: 'v' });
    expect((await run(fileOf(text))).columns).toMatch(/^v VARIANT, \w+ TIMESTAMP$/);
    expect(await (await openTable(run.into)).cat({ since: at(0) }).count()).toBe(rows.length);
  });
});

test('a folder of all the formats has one time column that covers every row', async () => {
  const folder = scratch();
  mkdirSync(folder);
  for (const [name, [text]] of Object.entries(SAMPLES)) settle(write(`${folder}/${name}`, text));
  const run = loader({ format: 'auto', sourceColumn: 'source' });
  const { rows } = await run(folder);
  expect(rows).toBe(Object.values(SAMPLES).flatMap(([, own]) => own).length);
  const timed = (await openTable(run.into)).cat({
    since: at(0),
    until: at(9),
    timeColumn: 'timestamp',
  });
  expect(new Set((await rowsOf(timed)).map(({ source }) => source)).size).toBe(13);
  expect(await timed.count()).toBe(rows);
});

test('a line that does not fit is a malformed record that keeps its text and the time before it', async () => {
  const text = `${SAMPLES.access[0].split('\n')[0]}\nnot a request\n`;
  const run = loader({ format: 'access' });
  expect((await run(fileOf(text))).warnings).toEqual([
    expect.stringContaining("line 2: the line does not fit the log's format"),
  ]);
  expect((await run.rows())[1]).toMatchObject({
    line: 'not a request',
    timestamp: at(1),
    status: null,
  });
  await expect(loader({ format: 'access', mode: 'FAILFAST' })(fileOf(text))).rejects.toThrow(
    coded('LOAD_BAD_RECORD'),
  );
});

describe('a format of your own', () => {
  const text = linesOf(`[${at(1)}] WARN 12 slow`, '  detail', `[${at(2)}] INFO 3 ok`);

  test('can be two regexes', async () => {
    const run = loader({
      lineRegex: String.raw`^\[(?<time>\S+)\] (?<level>\w+) (?<ms>\d+) (?P<text>.*)$`,
      recordStart: String.raw`^\[`,
    });
    await run(fileOf(text));
    expect(await run.rows()).toMatchObject([
      { time: at(1), level: 'WARN', ms: 12, text: 'slow\n  detail' },
      { time: at(2), ms: 3 },
    ]);
  });

  test('can be a description', async () => {
    const readings = [
      [
        { kind: 'fields', delimiters: ' ', names: ['at', 'level', 'ms'] },
        { kind: 'rest', name: 'text' },
      ],
    ];
    const run = loader({
      logFormat: { readings, startsWithTime: true, columns: 'ms STRING', time: ['at'] },
    });
    await run(fileOf(text));
    expect(await run.rows()).toMatchObject([
      { at: at(1), ms: '12', text: 'slow\n  detail' },
      { at: at(2) },
    ]);
  });

  test.each([
    [{ lineRegex: '(' }, 'unclosed group'],
    [{ logFormat: { readings: [[{ kind: 'words' }]] } }, 'words'],
    [{ logFormat: { reading: [] } }, 'reading'],
    [{ logFormat: { records: [] } }, 'records cannot be empty'],
    [{ format: 'log', timeFormat: '%Q' }, '%Q'],
    [{ format: 'log', delimiter: ';' }, 'CSV'],
    [{ records: 'a', lineRegex: 'b' }, 'records is for JSON'],
    [{ format: 'csv', lineRegex: 'b' }, 'format csv'],
    [{ timeFormat: 'yyyy' }, 'needs a timeColumn'],
    [{ format: 'log', timeFormat: 'yyyy-QQ' }, 'QQ'],
  ])('%j is refused', async (options, cause) => {
    await expect(loader(options)(fileOf(text))).rejects.toThrow(coded('INVALID_ARGUMENT', cause));
  });
});

describe('an array of records', () => {
  test('shares the keys around it, and a document without it stays whole', async () => {
    const run = loader({ records: 'data.items' });
    await run(
      fileOf(
        linesOf(
          { id: 'page', data: { items: [{ id: 1 }, 7] }, next: 'n' },
          { other: true },
          { data: { items: [] }, next: 'end' },
        ),
      ),
    );
    expect(await run.rows()).toMatchObject([
      { id: 1, _id: 'page', next: 'n' },
      { _malformed_data: '7' },
      { other: true },
      { next: 'end' },
    ]);
  });

  test('is streamed from a document of any size', async () => {
    const items = Array.from({ length: 20_000 }, (_, id) => ({ id, text: 'x]}'.repeat(300) }));
    const run = loader({ records: 'items' });
    expect(await run(fileOf(JSON.stringify({ owner: 'ann', items, next: 'n' })))).toMatchObject({
      rows: 20_000,
      malformed: 0,
    });
    const table = await openTable(run.into);
    expect(await table.count('ann', { columns: ['owner'] })).toBe(20_000);
    expect(await table.count('n', { columns: ['next'] })).toBeGreaterThan(0);
  });

  test.each(['{"items":[{"id":1},', '{"items":[{"id":1},{"id'])(
    '%s is read as far as it goes',
    async (text) => {
      const run = loader({ records: 'items' });
      expect((await run(fileOf(text))).warnings.join()).toContain('the array is not closed');
      expect((await run.rows())[0].id).toBe(1);
    },
  );

  test('that is not there gets a notice', async () => {
    expect(
      (await loader({ records: 'itmes' })(fileOf('{"items":[{}]}'))).warnings.join(),
    ).toContain('no array at itmes');
  });
});

describe('records are the same wherever a large file is cut', () => {
  const COUNT = 6000;
  const pad = 'p'.repeat(150);
  const time = (id) => new Date((EPOCH + id) * 1000).toISOString();
  const many = (make) => Array.from({ length: COUNT }, (_, id) => make(id)).join('');
  test.each([
    ['log', (id) => `${time(id)} #${id}<\n${`\t${pad}\n`.repeat(id % 7)}\t>#${id}\n`],
    [
      'cri',
      (id) =>
        `${time(id)} stdout P #${id}<\n${`${time(id + 1)} stdout P ${pad}\n`.repeat(id % 7)}${time(id + 1)} stdout F >#${id}\n`,
    ],
    [
      'w3c',
      (id) =>
        `${id % 999 === 0 ? `#Fields: date time f${id / 999} line_end\n` : ''}${time(id).slice(0, 19).replace('T', ' ')} #${id}<${pad.repeat(4)} >#${id}\n`,
    ],
  ])('%s', async (format, make) => {
    const run = loader({ format });
    await run(fileOf(many(make)));
    const rows = await run.rows();
    expect(rows).toHaveLength(COUNT);
    const isWrong = (row, id) =>
      row.timestamp !== time(id) ||
      !row.line.includes(`#${id}<`) ||
      !row.line.endsWith(`>#${id}`) ||
      (format === 'w3c' && !row[`f${Math.floor(id / 999)}`]);
    expect(rows.filter(isWrong)).toEqual([]);
  });

  test('a time reaches records that are megabytes after it', async () => {
    const run = loader({ timeColumn: 't' });
    await run(
      fileOf(
        linesOf({ t: EPOCH }, { t: EPOCH + 1 }) + many((id) => linesOf({ id, pad: pad.repeat(5) })),
      ),
    );
    expect(new Set((await run.column('t')).slice(1))).toEqual(new Set([at(1)]));
  });
});

test('a file that grows goes on with its format, its header and its last time', async () => {
  const start = linesOf(
    '#Fields: date time a',
    '2026-03-09 10:00:00 x',
    '#Fields: date time b',
    '2026-03-09 10:00:01 y',
  );
  const path = fileOf(start);
  const run = loader({ format: 'auto' });
  await run(path);
  await run(settle(write(path, `${start}- - z\n`)));
  expect((await run.rows())[2]).toMatchObject({
    a: null,
    b: 'z',
    timestamp: at(1),
    line_number: 5,
  });
});

test('the parts of a line wait for their end while the file is being written', async () => {
  const start = linesOf(`${at(1)} stdout F one`, `${at(2)} stdout P t`);
  const path = write(scratch(), start);
  const run = loader({ format: 'cri' });
  await run(path);
  await run(write(path, `${start}${at(3)} stdout F wo\n`));
  expect(await run.column('message')).toEqual(['one', 'two']);
});

test.each([
  [{ records: 'r' }, 'i', '{"r":[{"i":1},{"i":2},{"i"', ':3}]}', [1, 2, null, 3]],
  [
    { format: 'cri' },
    'message',
    linesOf(`${at(1)} stdout P a`, `${at(2)} stderr F b`),
    linesOf(`${at(3)} stderr F c`),
    ['a', 'b', 'c'],
  ],
  [{ format: 'log' }, 'line_number', `${at(1)} a\n20`, `${at(2).slice(2)} b\n`, [1, 2]],
])(
  'with %j, whole records before an unfinished one are not loaded again',
  async (options, name, start, more, values) => {
    const path = fileOf(start);
    const run = loader(options);
    await run(path);
    await run(settle(write(path, start + more)));
    expect(await run.column(name)).toEqual(values);
  },
);

test('a header counts even if it was loaded as plain text', async () => {
  const start = linesOf('start srcaddr', `${EPOCH} a`);
  const path = fileOf(start);
  const run = loader();
  await run(path);
  await run(settle(write(path, `${start}${EPOCH + 1} b\n`)), { format: 'vpc-flow' });
  expect((await run.rows())[2]).toMatchObject({ start: at(1), srcaddr: 'b' });
});

describe('a crash', () => {
  const hole = '\0'.repeat(800);
  test.each([
    [
      { format: 'syslog' },
      'message',
      `Mar  9 10:00:01 h a: cu${hole}Mar  9 10:00:02 h a: boot\n`,
      ['cu', 'boot'],
    ],
    [{}, 'i', `{"i":1}\n{"i${hole}{"i":2}\n`, [1, null, 2]],
    [
      { records: 'r' },
      'i',
      linesOf('{"g":1,"r":[{"i":1},{"i":"cu', { g: 2, r: [{ i: 2 }, { i: 3 }] }),
      [1, null, 2, 3],
    ],
    [{ records: 'r' }, 'g', linesOf('{"g":1,"r":[{"i":1},', { g: 2, r: [{ i: 2 }] }), [1, 2]],
    [
      { records: 'r', skipBadFiles: true },
      'i',
      gzipSync('{"r":[{"i":1},{"i":2},{"i":3', { level: 0 }).subarray(0, -8),
      [1, 2],
    ],
    [
      { format: 'syslog' },
      'line',
      linesOf('Mar  9 10:00:01 h a: x', '-- Boot 1f --', 'stray'),
      ['Mar  9 10:00:01 h a: x', 'stray'],
    ],
  ])('costs no sound record, with %j', async (options, name, content, values) => {
    const run = loader(options);
    await run(fileOf(content));
    expect(await run.column(name)).toEqual(values);
  });
});

test('raw files of several formats have one time to search by', async () => {
  const raw = openFiles([fileOf(SAMPLES.access[0]), fileOf(SAMPLES.alb[0])], {
    format: 'auto',
    onWarning() {},
  });
  expect(await raw.count('GET', { since: at(2) })).toBe(2);
});

describe('JSON as programs write it', () => {
  test('may have a banner', async () => {
    const run = loader();
    expect(
      await run(fileOf(linesOf('> app@2 serve', '', { a: 1 }, { a: 2 }), 'out.log')),
    ).toMatchObject({ rows: 3, malformed: 1 });
    expect(await run.column('a')).toEqual([null, 1, 2]);
    expect(
      (await loader()(fileOf(linesOf('one', { a: 1 }, 'two', { a: 2 }, 'three')))).columns,
    ).toContain('line STRING');
  });

  test('may have a key twice', async () => {
    const run = loader();
    await run(fileOf('{"logger":"root","logger":"db","n":1,"n":null}\n'));
    expect(await run.rows()).toEqual([
      { logger: 'db', n: null, _rescued_data: '{"logger":"root","n":1}' },
    ]);
  });

  test('may have NaN and infinities', async () => {
    const text = '{"x":NaN}\n{"x":-Infinity}\n{"x":-2}\n';
    const run = loader();
    const whole = loader({ singleVariantColumn: 'v' });
    expect(await run(fileOf(text))).toMatchObject({ columns: 'x DOUBLE', warnings: [] });
    expect(await run.column('x')).toEqual(['NaN', '-Infinity', -2]);
    expect(await whole(fileOf(text))).toMatchObject({ rows: 3, warnings: [] });
  });
});

test('a flag for CSV or JSON is not ignored on a file that looks like text', async () => {
  expect((await loader({ delimiter: '|' })(fileOf('a|b\n1|2\n', 'x.log'))).columns).toBe(
    'a LONG, b LONG',
  );
  await expect(loader({ multiLine: true })(fileOf('a\n b\n', 'x.log'))).rejects.toThrow(
    coded('LOAD_AMBIGUOUS_INPUT', '--record-start'),
  );
});
