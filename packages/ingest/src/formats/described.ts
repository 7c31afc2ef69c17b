// Turns the description of a log format into the layout of one file.
import type { Field } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { parseSchema } from '../columns/ddl.js';
import type { Framing, RecordFormat } from '../feed.js';
import type { FileContent } from '../files/content.js';
import type { TextLayout } from '../files/text-layout.js';
import { layoutOf as jsonLayout } from './json.js';
import type { LogFormat } from './log-format.js';
import { carryAfter } from './probe.js';
import { TEXT_COLUMNS } from './text.js';
import type { TextFormat } from './text-format.js';

export async function describedLayout(
  format: LogFormat,
  ...[content, common, settings, columns]: Parameters<TextFormat>
): Promise<TextLayout> {
  const { readings, parts, hasByteArrays, timeZone } = format;
  const own = {
    ...common,
    parts,
    hasByteArrays,
    carry: {},
    spelling: { timeZone: settings.timeZone ?? timeZone, dateOrder: settings.dateOrder },
  };
  const declared = format.columns === undefined ? [] : parseSchema(format.columns);
  if (readings) return textLayout(format, content, own, declared);
  const layout = { ...(await jsonLayout(content, own, settings, columns)), fields: declared };
  return format.records ? inEnvelopes(layout, format.records, content) : layout;
}

function textLayout(
  format: LogFormat,
  { file, head }: FileContent,
  common: Omit<RecordFormat, 'framing'>,
  declared: readonly Field[],
): TextLayout {
  const own = { ...common, framing: logFraming(format, file.name) };
  // A file with a header has only the columns that it names.
  const names = format.header === undefined ? undefined : carryAfter(head, own)?.names;
  const fields = declared.filter(({ name }) => names?.includes(name) ?? true);
  return { format: own, fields: [...TEXT_COLUMNS, ...fields], origin: ['file', 'line_number'] };
}

export function logFraming(format: LogFormat, file: string): Framing {
  const {
    readings = [],
    nulls,
    comment,
    header,
    recordStart,
    startsWithTime,
    continuation,
  } = format;
  return {
    kind: 'log',
    file,
    readings,
    nulls,
    comment,
    header,
    recordStart,
    startsWithTime,
    continuation,
  };
}

function inEnvelopes(
  layout: TextLayout,
  paths: readonly string[],
  { file, head }: FileContent,
): TextLayout {
  const all = paths.map((path) => path.replace(/^\$\./, '').split('.'));
  const arrays = new Set(head.toString().match(/(?<=")[^"]*(?="\s*:\s*\[)/g));
  const found = all.find((path) => arrays.has(present(path.at(-1))));
  const framing = { kind: 'enveloped', path: found ?? present(all[0]) } as const;
  const hint = `The start of ${file.name} has no array at ${paths.join(' or ')}. A document without one is loaded as one record.`;
  return {
    ...layout,
    format: { ...layout.format, framing },
    hints: found || head.length === 0 ? {} : { 'no records': hint },
  };
}
