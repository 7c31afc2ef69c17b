// The options that describe a log's format, or change a named one.
import { LakegrepError } from '@lakegrep/core';
import {
  checkedOptions,
  invalidArgument,
  is,
  type OptionKinds,
  reasonOf,
} from '@lakegrep/core/internal';
import type { RecordOptions } from '../record-options.js';
import { logFraming } from './described.js';
import type { LogFormat } from './log-format.js';
import { probe } from './probe.js';
import { isLogFormat } from './registry.js';
import { strftimeOf } from './time-format.js';

const FORMAT_KINDS: OptionKinds<LogFormat> = {
  readings: is.checkedLater,
  nulls: is.strings,
  comment: is.string,
  header: is.string,
  recordStart: is.string,
  startsWithTime: is.flag,
  continuation: is.string,
  records: is.strings,
  hasByteArrays: is.flag,
  parts: is.checkedLater,
  columns: is.string,
  time: is.strings,
  timeFormat: is.string,
  timeZone: is.string,
};

const USUAL_GROUPS = ['timestamp', 'time', 'ts', 'line'];

/** Returns `named`, or else the user's own description, as the other options change it. */
export function describedBy(
  { logFormat, records, lineRegex, recordStart }: Omit<RecordOptions, 'schema'>,
  named: LogFormat | undefined,
): LogFormat | undefined {
  let format = logFormat ?? named;
  if (records !== undefined) format = { ...format, readings: undefined, records: [records] };
  if (lineRegex !== undefined) {
    const { startsWithTime, continuation } = format ?? {};
    format = {
      startsWithTime,
      continuation,
      readings: [[{ kind: 'regex', regex: lineRegex }]],
      time: USUAL_GROUPS,
    };
  }
  if (recordStart !== undefined)
    format = {
      readings: [[]],
      ...format,
      recordStart,
      startsWithTime: false,
      continuation: undefined,
    };
  return format;
}

export function checkLogOptions(options: RecordOptions, format: string | undefined): void {
  const { logFormat, records, lineRegex, recordStart, timeFormat, timeColumn } = options;
  const forText = lineRegex ?? recordStart;
  const isDescribed = (logFormat ?? records ?? forText) !== undefined;
  if (records !== undefined && (forText !== undefined || format === 'text'))
    throw invalidArgument('records is for JSON, so it cannot be used on text.');
  if (
    (isDescribed && /^(csv|parquet)$/.test(format ?? '')) ||
    (forText !== undefined && /^json/.test(format ?? ''))
  )
    throw invalidArgument(
      `A log's description, or regex, cannot be used with the format ${format ?? ''}.`,
    );
  if (
    timeFormat !== undefined &&
    timeColumn === undefined &&
    !isDescribed &&
    format !== 'auto' &&
    !isLogFormat(format)
  )
    throw invalidArgument('timeFormat needs a timeColumn or a log format.');
  if (timeFormat !== undefined) strftimeOf(timeFormat);
  if (
    isLogFormat(format) &&
    (options.delimiter ?? options.skipRows ?? options.header) !== undefined
  )
    throw invalidArgument(`The options for CSV cannot be used with the format ${format}.`);
  if (logFormat) {
    const [empty] =
      Object.entries(logFormat).find(
        ([, value]) => (value as { length?: number } | null)?.length === 0,
      ) ?? [];
    if (empty) throw invalidArgument(`In a log's format, ${empty} cannot be empty. Leave it out.`);
    const warn = (warning: LakegrepError): never => {
      throw warning;
    };
    checkedOptions('logFormat', logFormat, FORMAT_KINDS, { warn });
  }
  const described = describedBy(options, undefined);
  if (!described) return;
  try {
    const { parts, timeZone } = described;
    probe(new Uint8Array(), { framing: logFraming(described, ''), parts, spelling: { timeZone } });
  } catch (cause) {
    const reason = reasonOf(cause).replace(
      /^regex parse error:.*\nerror: | at line \d+ column \d+$/gs,
      '',
    );
    throw new LakegrepError('INVALID_ARGUMENT', `The log's format is not valid: ${reason}.`, {
      cause,
    });
  }
}
