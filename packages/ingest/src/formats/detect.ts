// Tells which log format a file has, from its first lines.
import type { FileContent } from '../files/content.js';
import { probe } from './probe.js';
import { LOG_FORMAT_NAMES, logFormat, type LogFormatName } from './registry.js';

const SAMPLE_BYTES = 64 << 10;
const SAMPLE_LINES = 100;

/** A format that does not fit `plain`, the kind that the file's name and first bytes suggest, is not tried. */
export async function detectLogFormat(
  content: FileContent,
  plain: 'json' | 'csv' | 'text',
): Promise<LogFormatName | undefined> {
  const text = content.head.toString('utf8', 0, SAMPLE_BYTES);
  const lines = text.split('\n', SAMPLE_LINES).filter((line) => /^\S/.test(line));
  for (const name of plain === 'csv' ? [] : LOG_FORMAT_NAMES) {
    const { sign, readings, startsWithTime } = await logFormat(name);
    if ((readings === undefined) !== (plain === 'json')) continue;
    const hasSign =
      'start' in sign
        ? sign.start.test(text.slice(0, 4096))
        : lines.filter((line) => sign.lines.test(line)).length > lines.length / 2;
    if (hasSign && (!startsWithTime || hasManyTimes(lines))) return name;
  }
  return undefined;
}

/** Stack traces may be most of a log, but prose that mentions a time is not one. */
function hasManyTimes(lines: readonly string[]): boolean {
  const { times } = probe(Buffer.from(lines.join('\n')), {
    framing: { kind: 'text', file: '' },
    spelling: { dateOrder: 'dmy' },
    time: { from: 'line', into: [], latest: Date.now() * 1000 },
  });
  return times.count >= lines.length / 5;
}
