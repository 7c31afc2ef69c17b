// The formats that `load` reads. The command imports this file for its help, so each format loads on demand.
import type { NamedFormat } from './log-format.js';
import type { OwnLayout, TextFormat } from './text-format.js';

const TEXT_FORMATS = {
  json: () => import('./json.js'),
  jsonl: () => import('./json.js'),
  csv: () => import('./csv.js'),
  text: () => import('./text.js'),
};

/** `auto` takes the first that a file looks like. */
const LOG_FORMATS = {
  cloudtrail: () => import('./logs/cloudtrail.js'),
  cloudwatch: () => import('./logs/cloudwatch.js'),
  docker: () => import('./logs/docker.js'),
  journald: () => import('./logs/journald.js'),
  otlp: () => import('./logs/otlp.js'),
  w3c: () => import('./logs/w3c.js'),
  zeek: () => import('./logs/zeek.js'),
  'vpc-flow': () => import('./logs/vpc-flow.js'),
  alb: () => import('./logs/alb.js'),
  cri: () => import('./logs/cri.js'),
  access: () => import('./logs/access.js'),
  syslog: () => import('./logs/syslog.js'),
  logfmt: () => import('./logs/logfmt.js'),
  log: () => import('./logs/log.js'),
};

export type LogFormatName = keyof typeof LOG_FORMATS;

export const LOG_FORMAT_NAMES = keysOf(LOG_FORMATS);

export const FORMATS = [...keysOf(TEXT_FORMATS), 'parquet', 'auto', ...LOG_FORMAT_NAMES] as const;

export async function textFormat(name: keyof typeof TEXT_FORMATS): Promise<TextFormat> {
  return (await TEXT_FORMATS[name]()).layoutOf;
}

export function isLogFormat(name: string | undefined): name is LogFormatName {
  return Object.hasOwn(LOG_FORMATS, name ?? '');
}

export async function logFormat(name: LogFormatName): Promise<NamedFormat & OwnLayout> {
  return (await LOG_FORMATS[name]()).format;
}

function keysOf<Key extends string>(record: Record<Key, unknown>): Key[] {
  return Object.keys(record) as Key[];
}
