// The formats that `load` reads. The command imports this file for its help, so each format loads on demand.
import type { TextFormat } from './text-format.js';

const TEXT_FORMATS = {
  json: () => import('./json.js'),
  jsonl: () => import('./json.js'),
  csv: () => import('./csv.js'),
  text: () => import('./text.js'),
};

export const FORMATS = [...keysOf(TEXT_FORMATS), 'parquet'] as const;

export async function textFormat(name: keyof typeof TEXT_FORMATS): Promise<TextFormat> {
  return (await TEXT_FORMATS[name]()).layoutOf;
}

function keysOf<Key extends string>(record: Record<Key, unknown>): Key[] {
  return Object.keys(record) as Key[];
}
