// Tells how a CSV file spells numbers and dates, by reading its start in each way that it could.
import type { Field } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { Inference } from '../columns/inference.js';
import type { RecordFormat, Spelling } from '../feed.js';
import type { LoadSettings } from '../options.js';
import { readChunk, surveyPlan } from '../reading.js';
import type { FileContent } from './content.js';
import { ambiguous } from './input-errors.js';

/** The columns that are all numbers, all fractions or whole numbers, or all times, when read in one way. */
interface CellColumns {
  readonly numbers: readonly string[];
  readonly fractions: readonly string[];
  readonly times: readonly string[];
}

type SpellingSurvey = (spelling: Spelling) => Promise<CellColumns>;

const SEMICOLON = 0x3b;

export async function spellingOf(
  { head, file, isAllInHead }: FileContent,
  start: number,
  format: RecordFormat,
  { decimal, dateOrder, timeZone, hints }: LoadSettings,
  declared: readonly Field[],
): Promise<Spelling> {
  const rest = head.subarray(start);
  const bytes = isAllInHead
    ? rest
    : rest.subarray(0, native.wholeRecords(rest, JSON.stringify(format)));
  const hinted = hints.map(({ path, type }) => ({ name: path.join('.'), type }));
  const isText = (name: string): boolean =>
    findByName([...hinted, ...declared], name)?.type.kind === 'string';
  const survey: SpellingSurvey = async (spelling) => {
    const tried = { framing: format.framing, spelling, isKnownUtf8: true };
    const { shape } = await readChunk(
      { bytes, format: tried, firstLine: 1, place: String },
      surveyPlan(),
    );
    const inference = new Inference();
    if (shape) inference.addRecords(shape);
    const named = (kinds: RegExp): string[] =>
      inference.fields.flatMap(({ name, type }) =>
        kinds.test(type.kind) && !isText(name) ? name : [],
      );
    return {
      numbers: named(/long|double|decimal/),
      fractions: named(/double/),
      times: named(/date|time/),
    };
  };

  const plain = await survey({});
  const hasSemicolons = format.framing.kind === 'csv' && format.framing.delimiter === SEMICOLON;
  const numbers = decimal
    ? { hasDecimalComma: decimal === ',', hasGroups: true }
    : await numberSpelling(file.name, survey, plain, hasSemicolons);
  const dates = dateOrder
    ? { dateOrder, hasShortYears: true }
    : await dateSpelling(file.name, survey, plain);
  return { ...numbers, ...dates, timeZone };
}

async function numberSpelling(
  name: string,
  survey: SpellingSurvey,
  plain: CellColumns,
  hasSemicolons: boolean,
): Promise<Spelling> {
  const point = { hasGroups: true };
  const comma = { hasGroups: true, hasDecimalComma: true };
  const [byPoint, byComma] = await Promise.all([survey(point), survey(comma)]);
  const needsPoint = without(byPoint.numbers, byComma.numbers).length > 0;
  const needsComma = without(byComma.numbers, byPoint.numbers).length > 0;
  if (needsComma && (!needsPoint || hasSemicolons)) return comma;
  if (needsPoint) return point;

  // 1,234 can be read in both ways. So can 1.234, but only where semicolons hint at the comma.
  const [unclear] = [...byComma.fractions, ...(hasSemicolons ? plain.fractions : [])];
  if (unclear === undefined) return {};
  throw ambiguous(
    `The column ${unclear} of ${name} has numbers like 1,234 or 1.234, where the mark could be for thousands or for a fraction`,
    "--decimal '.' or --decimal ',' for the mark that starts a fraction",
  );
}

async function dateSpelling(
  name: string,
  survey: SpellingSurvey,
  plain: CellColumns,
): Promise<Spelling> {
  const timesBy = async (spelling: Spelling): Promise<string[]> =>
    without((await survey(spelling)).times, plain.times);
  const short = [
    ...(await timesBy({ dateOrder: 'dmy', hasShortYears: true })),
    ...(await timesBy({ dateOrder: 'mdy', hasShortYears: true })),
  ];
  if (short[0] === undefined) return {};
  const dmy = await timesBy({ dateOrder: 'dmy' });
  const mdy = await timesBy({ dateOrder: 'mdy' });
  if (without(short, dmy).length === 0 && without(dmy, mdy).length > 0) return { dateOrder: 'dmy' };
  if (without(short, mdy).length === 0 && without(mdy, dmy).length > 0) return { dateOrder: 'mdy' };
  const [unclear = short[0]] = without(short, [...dmy, ...mdy]);
  throw ambiguous(
    `The column ${unclear} of ${name} has dates like 01/02/2026 or 01/02/26, which can be read in more than one order`,
    `--date-order dmy or --date-order mdy, or --schema-hints '\`${unclear}\` STRING' to keep them as text`,
  );
}

function without(names: readonly string[], others: readonly string[]): string[] {
  return names.filter((name) => !others.includes(name));
}
