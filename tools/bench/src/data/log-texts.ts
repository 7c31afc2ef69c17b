// The reference workload's rows, spelt as each log format of text.
import { createReadStream, createWriteStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';

interface LogRow {
  readonly id: number;
  readonly ts: string;
  readonly level: string;
  readonly service: string;
  readonly message: string;
}

interface Spelling {
  readonly header?: string;
  readonly line: (row: LogRow) => string;
}

const address = (id: number): string => `10.${id % 7}.${(id * 31) % 251}.${(id * 17) % 241}`;
const port = (id: number): number => 1024 + ((id * 7919) % 60_000);
const size = (id: number): number => (id * 104_729) % 50_000;
const status = ({ level }: LogRow): number => (level === 'ERROR' ? 500 : 200);
const path = ({ service, message }: LogRow): string =>
  `/${service}?q=${message.replaceAll(/[ "]/g, '+')}`;
const seconds = ({ ts }: LogRow): number => Date.parse(ts) / 1000;
const AGENT = 'Mozilla/5.0 (X11; Linux x86_64)';

function calendar({ ts }: LogRow): Record<'day' | 'month' | 'year' | 'clock', string> {
  const [, day = '', month = '', year = '', clock = ''] = new Date(ts).toUTCString().split(' ');
  return { day, month, year, clock };
}

export const SPELLINGS = {
  log: {
    line: ({ ts, level, service, message }) =>
      `${ts.replace('T', ' ').slice(0, 23)} ${level} [${service}] ${message}`,
  },
  logfmt: {
    line: ({ ts, id, level, service, message }) =>
      `ts=${ts} id=${id} level=${level} service=${service} msg=${JSON.stringify(message)}`,
  },
  syslog: {
    line(row) {
      const { day, month, clock } = calendar(row);
      return `${month} ${day} ${clock} host-${row.id % 40} ${row.service}[${port(row.id % 40)}]: ${row.message}`;
    },
  },
  access: {
    line(row) {
      const { day, month, year, clock } = calendar(row);
      return `${address(row.id)} - - [${day}/${month}/${year}:${clock} +0000] "GET ${path(row)} HTTP/1.1" ${status(row)} ${size(row.id)} "-" "${AGENT}"`;
    },
  },
  cri: {
    line: ({ ts, level, service, message }) => `${ts} stdout F ${level} ${service} ${message}`,
  },
  w3c: {
    header: '#Fields: date time c-ip cs-method cs-uri-stem sc-status sc-bytes cs(User-Agent)',
    line: (row) =>
      `${row.ts.replace('T', ' ').slice(0, 19)} ${address(row.id)} GET ${path(row)} ${status(row)} ${size(row.id)} ${AGENT.replaceAll(' ', '+')}`,
  },
  zeek: {
    header:
      '#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tmethod\turi\treferrer\tstatus_code',
    line: (row) =>
      [
        seconds(row).toFixed(6),
        `C${row.id.toString(36)}`,
        address(row.id),
        port(row.id),
        '10.9.0.1',
        80,
        'GET',
        path(row),
        '-',
        status(row),
      ].join('\t'),
  },
  alb: {
    line: (row) =>
      `https ${row.ts} app/${row.service}/50dc6c ${address(row.id)}:${port(row.id)} 10.9.0.1:80 0.001 0.0${row.id % 90} 0.000 ${status(row)} ${status(row)} 120 ${size(row.id)} "GET https://shop.test${path(row)} HTTP/1.1" "${AGENT}" TLS_AES_128_GCM_SHA256 TLSv1.3 targetgroup/${row.service} "Root=1-${row.id.toString(16)}" "shop.test" "-" 0 ${row.ts} "forward" "-" "-" "10.9.0.1:80" "${status(row)}" "-" "-"`,
  },
  'vpc-flow': {
    line(row) {
      const start = Math.floor(seconds(row));
      return `2 111122223333 eni-0a1b2c3d4e5f6${row.id % 40} ${address(row.id)} 10.9.0.1 ${port(row.id)} 443 6 ${row.id % 50} ${size(row.id)} ${start} ${start + 60} ACCEPT OK`;
    },
  },
} satisfies Record<string, Spelling>;

export type TextFormat = keyof typeof SPELLINGS;

/** `source` is the workload as JSON Lines. */
export async function writeAs(format: TextFormat, source: string, path: string): Promise<void> {
  const { header, line }: Spelling = SPELLINGS[format];
  async function* text(): AsyncGenerator<string> {
    let batch = header === undefined ? '' : `${header}\n`;
    for await (const json of createInterface(createReadStream(source))) {
      batch += `${line(JSON.parse(json) as LogRow)}\n`;
      if (batch.length < 1 << 20) continue;
      yield batch;
      batch = '';
    }
    yield batch;
  }
  await pipeline(text(), createWriteStream(path));
}
