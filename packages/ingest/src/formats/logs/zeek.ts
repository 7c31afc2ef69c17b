import type { NamedFormat } from '../log-format.js';

const TYPES: Readonly<Record<string, string>> = {
  count: 'BIGINT',
  int: 'BIGINT',
  port: 'INT',
  double: 'DOUBLE',
  interval: 'DOUBLE',
  time: 'DOUBLE',
};

function columnsIn(start: string): string | undefined {
  const [names, types] = ['fields', 'types'].map((line) =>
    new RegExp(`^#${line}\t(.*)`, 'm').exec(start)?.[1]?.split('\t'),
  );
  return (
    types &&
    names
      ?.map((name, at) => `\`${name.replaceAll('`', '``')}\` ${TYPES[types[at] ?? ''] ?? 'STRING'}`)
      .join(', ')
  );
}

/** Zeek's tab-separated logs. Each kind has fields of its own, and a set keeps its commas. */
export const format: NamedFormat = {
  title: 'a Zeek log',
  sign: { start: /^#separator / },
  readings: [[{ kind: 'fields', delimiters: '\t' }]],
  header: '^#fields\t(.*)',
  comment: '^#',
  nulls: ['-', '(empty)'],
  columnsIn,
  time: ['ts'],
};
