import { script } from '../engine/scripts.js';
import { plainDigits } from '../functions/numbers/number-text.js';
import { duck, joinSql, quote, type Sql } from '../types/duck-sql.js';
import { duckType, isFloating, isIntegral, type SqlType, TIMESTAMP } from '../types/sql-type.js';
import { unlessNull } from './value.js';

const BLANKS = String.raw`[\x00-\x20\x7f]*`;
const DECIMAL = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`;
const YEAR = String.raw`-?\d{4,6}`;
/** DuckDB takes no plus sign, so this stands outside the group that it is given. */
const PLUS = String.raw`(?:\+\b)?`;
const DAY = String.raw`${YEAR}-\d\d?-\d\d?`;
const HOUR = String.raw`(?:[01]?\d|2[0-3])`;
const OFFSET = String.raw`[+-](?:0?\d|1[0-8])(?::\d|(?::?\d\d){0,2})`;
const SECOND = String.raw`\d\d?(?:\.\d*)?`;

const spelledOut = script('plain_digits', ['VARCHAR'], 'VARCHAR', plainDigits);

/** The text of a number, as DuckDB can read it into a DECIMAL. `source` is text that holds it. */
export function withoutExponent(number: Sql, source = number): Sql {
  return duck`CASE WHEN contains(${source}, 'e') OR contains(${source}, 'E') THEN ${spelledOut(number)} ELSE ${number} END`;
}

/**
 * SQL that reads text as a type, and gives null for text that Databricks would not take. DuckDB
 * takes more, such as `1.5` for an INT and `1_000`, so each form is checked first.
 */
export function fromText(x: Sql, to: SqlType): Sql | undefined {
  const type = duckType(to);
  if (isIntegral(to)) return read(part(x, String.raw`([+-]?\d+)`), type);
  if (isFloating(to)) return floating(x, type);
  switch (to.kind) {
    case 'decimal':
      return read(withoutExponent(part(x, `(${DECIMAL})`), x), type);
    case 'boolean':
      return duck`regexp_full_match(${part(x, '(?i)(t|true|y|yes|1|f|false|n|no|0)')}, '(?i)t|true|y|yes|1')`;
    case 'binary':
      return duck`encode(${x})`;
    case 'date':
      return read(duck`coalesce(${part(x, `${PLUS}(${DAY})(?:[ T].*)?`)}, ${firstDay(x)})`, type);
    case 'timestamp':
    case 'timestamp_ntz': {
      const rarer = [zonedTime(x, to), read(firstDay(x), type)];
      if (to.kind === 'timestamp') rarer.push(timeToday(x));
      const mayBeTime = startsWith(x, String.raw`[+-]?\d{4}|T\d|\d\d?:`);
      return duck`coalesce(${localTime(x)}, CASE WHEN ${mayBeTime} THEN coalesce(${joinSql(rarer)}) END)`;
    }
    default:
      return undefined;
  }
}

/** A condition for a time with a zone and no date, which Databricks reads and `fromText` does not. */
export function isZonedClock(x: Sql): Sql {
  const clock = String.raw`${HOUR}:\d\d?:\d`;
  const dated = duck`'2000-01-01 ' || ${part(x, `T?(${clock}.*)`)}`;
  return duck`CASE WHEN ${startsWith(x, `T?${clock}`)} THEN ${zonedTime(dated, TIMESTAMP)} IS NOT NULL END`;
}

/** A cheap test that spares most text the dearer ones. */
function startsWith(x: Sql, form: string): Sql {
  return duck`regexp_matches(${x}, ${quote(`^${BLANKS}(?:${form})`)})`;
}

/** A group of `form`, or null if the text does not have that form. */
function part(x: Sql, form: string, group = 1): Sql {
  return duck`nullif(regexp_extract(${x}, ${quote(`(?s)^${BLANKS}(?:${form})${BLANKS}$`)}, ${group}), '')`;
}

function read(sql: Sql, type: Sql): Sql {
  return duck`TRY_CAST(${sql} AS ${type})`;
}

function floating(x: Sql, type: Sql): Sql {
  const number = part(x, `(${DECIMAL})[dDfF]?`);
  const word = part(x, '(?i)([+-]?inf(?:inity)?|nan)');
  const overflow = duck`sign(${read(number, duck`DOUBLE`)}) * ${read(duck`'inf'`, type)}`;
  return duck`coalesce(${read(number, type)}, ${read(word, type)}, ${overflow})`;
}

/** The text of the day that starts a year or a month. */
function firstDay(x: Sql): Sql {
  const month = part(x, String.raw`${PLUS}(${YEAR}-\d\d?)`);
  const year = part(x, `${PLUS}(${YEAR})`);
  return duck`coalesce(${month} || '-1', ${year} || '-1-1')`;
}

function localTime(x: Sql): Sql {
  const text = part(x, String.raw`${PLUS}(${DAY}(?:[ T]${HOUR}(?::\d\d?(?::${SECOND})?)?)?)`);
  return read(duck`regexp_replace(${text}, '([ T]\d+)$', '\1:0')`, duck`TIMESTAMP`);
}

/** A time with no date is one of today. */
function timeToday(x: Sql): Sql {
  const clock = part(x, String.raw`T?(${HOUR}:\d\d?(?::${SECOND})?)`);
  const hour = duck`${part(x, `T(${HOUR})`)} || ':0'`;
  return read(duck`current_date || ' ' || coalesce(${clock}, ${hour})`, duck`TIMESTAMP`);
}

/** A TIMESTAMP_NTZ keeps the clock's time, but the zone must still be one. */
function zonedTime(x: Sql, to: SqlType): Sql {
  const form = String.raw`${PLUS}(${DAY}[ T]${HOUR}:\d\d?:${SECOND}) *([A-Za-z]\S*?|${OFFSET})`;
  const clock = part(x, form);
  const zone = part(x, form, 2);
  // DuckDB would drop the minutes of UTC-03:30. It wants two digits to each part, and a space before a name.
  const offset = duck`regexp_replace(regexp_replace(${zone}, '^UT$', 'Z'), '^(?:UTC?|GMT)([+-])', '\1')`;
  const padded = duck`regexp_replace(regexp_replace(${offset}, ':(\d)$', ':0\1'), '^([+-])(\d)(:|$)', '\10\2\3')`;
  const suffix = duck`regexp_replace(${padded}, '^([A-Za-z].)', ' \1')`;
  const instant = duck`make_timestamp(epoch_us(${read(duck`${clock} || ${suffix}`, duck`TIMESTAMPTZ`)}))`;
  return to.kind === 'timestamp' ? instant : unlessNull([instant], read(clock, duck`TIMESTAMP`));
}
