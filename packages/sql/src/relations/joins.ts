import { unsupported } from '@lakegrep/core/internal';
import { retarget, type ScanTest } from '../compile/scan-test.js';
import type { Value } from '../compile/value.js';
import type { JoinKind } from '../syntax/tree.js';
import { allOf, duck, SELECT, type Sql } from '../types/duck-sql.js';
import { ForwardedReadings, withReadings } from './readings.js';
import { idsOf, type Relation, select, subquery, wanted } from './relation.js';

/** The sides that a join never pads with NULLs. The join can only drop their rows. */
const NEVER_FILLED: Readonly<Record<JoinKind, readonly [left: boolean, right: boolean]>> = {
  INNER: [true, true],
  LEFT: [true, false],
  RIGHT: [false, true],
  FULL: [false, false],
  SEMI: [true, false],
  ANTI: [true, false],
};

/** The sides whose rows count only if ON is true for them. */
const FILTERED_BY_ON: Readonly<Record<JoinKind, readonly [left: boolean, right: boolean]>> = {
  INNER: [true, true],
  LEFT: [false, true],
  RIGHT: [true, false],
  FULL: [false, false],
  SEMI: [true, true],
  ANTI: [false, true],
};

export function join(
  kind: JoinKind,
  left: Relation,
  right: Relation,
  on: readonly Value[],
): Relation {
  const sides = [left, right];
  const narrowSide = (side: Relation, test: ScanTest): boolean => {
    const own = idsOf(side);
    return (
      side.narrow?.(retarget(test, (source) => (own.has(source.column) ? source : undefined))) ??
      false
    );
  };
  const isTakenOver = ({ test }: Value): boolean =>
    sides.filter((side, at) => test && FILTERED_BY_ON[kind][at] && narrowSide(side, test)).length >
    0;
  const condition = allOf(on.flatMap((value) => (isTakenOver(value) ? [] : value.sql)));
  if (kind === 'FULL' && condition.hasSubquery) {
    throw unsupported(
      'A subquery in the ON of a FULL JOIN',
      'Move the subquery into one side of the join.',
    );
  }
  const columns =
    kind === 'SEMI' || kind === 'ANTI' ? left.columns : [...left.columns, ...right.columns];
  // A VARIANT reading of NULL is NULL, so it can be computed before a side is padded.
  const readings = new ForwardedReadings(sides);

  return {
    columns,
    reading: readings.ask,
    sql(needed) {
      const items = [...wanted({ columns }, needed), ...readings.wanted(needed)];
      if (kind !== 'INNER' && condition.hasSubquery) {
        const outer = kind === 'RIGHT' ? right : left;
        const inner = kind === 'RIGHT' ? left : right;
        const from = rowByRow(
          kind,
          outer,
          duck`${SELECT} * FROM ${subquery(inner, needed, condition)} WHERE ${condition}`,
          needed,
        );
        return select(items, from);
      }
      // A lateral side reads the columns of the other.
      const keys = withReadings({ reading: new ForwardedReadings(sides).ask }, condition);
      const second = subquery(right, needed, keys);
      const first = subquery(left, needed, keys, second);
      return select(items, duck`${first} ${kind} JOIN ${second} ON ${keys}`);
    },
    // A row that is skipped on a padded side becomes NULLs. NULLs pass no test, so the condition
    // must still be applied after the join.
    narrow: (test) =>
      sides.filter((side, at) => narrowSide(side, test) && NEVER_FILLED[kind][at]).length > 0,
  };
}

/**
 * DuckDB allows no subquery in the ON of these joins, but allows one in `matches`, which is
 * correlated with each outer row.
 */
function rowByRow(kind: JoinKind, outer: Relation, matches: Sql, needed: ReadonlySet<string>): Sql {
  const rows = subquery(outer, needed, matches);
  if (kind === 'LEFT' || kind === 'RIGHT') return duck`${rows} LEFT JOIN (${matches}) ON true`;
  return duck`${rows} WHERE ${kind === 'ANTI' ? 'NOT ' : ''}EXISTS (${matches})`;
}
