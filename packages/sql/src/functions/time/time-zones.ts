// Times are stored without a zone, so each function here takes and returns a plain TIMESTAMP.
import { duck, quote, type Sql } from '../../types/duck-sql.js';

/** DuckDB's zones have names. Databricks also takes offsets, such as `+02:00` and `GMT+1`. */
const OFFSET = quote(String.raw`^(?:Z|(?:UTC|GMT|UT)?([+-])(\d\d?):?(\d\d)?)$`);
const UTC = quote('UTC');

export function offsetOf(zone: Sql): Sql {
  const part = (group: number): Sql => duck`regexp_extract(${zone}, ${OFFSET}, ${group})`;
  const number = (group: number): Sql => duck`CAST('0' || ${part(group)} AS BIGINT)`;
  return duck`to_minutes(CAST(${part(1)} || '1' AS BIGINT) * (${number(2)} * 60 + ${number(3)}))`;
}

const moved = (time: Sql, from: Sql, to: Sql): Sql =>
  duck`timezone(${to}, timezone(${from}, ${time}))`;

export function fromUtc(time: Sql, zone: Sql): Sql {
  return duck`CASE WHEN regexp_matches(${zone}, ${OFFSET}) THEN ${time} + ${offsetOf(zone)} ELSE ${moved(time, UTC, zone)} END`;
}

/** For a local time that occurs twice, Java picks the first instant, and DuckDB the second. */
export function toUtc(time: Sql, zone: Sql): Sql {
  const byOldOffset = duck`(${moved(duck`${time} - INTERVAL 1 DAY`, zone, UTC)} + INTERVAL 1 DAY)`;
  return duck`CASE WHEN regexp_matches(${zone}, ${OFFSET}) THEN ${time} - ${offsetOf(zone)} WHEN ${moved(byOldOffset, UTC, zone)} = ${time} THEN ${byOldOffset} ELSE ${moved(time, zone, UTC)} END`;
}
