import {
  type Contains,
  intersection,
  type Predicate,
  type RowRanges,
  union,
} from '@lakegrep/core/internal/search';

/**
 * What is known of where a predicate is true in one file, without reading it: nowhere (no ranges),
 * maybe in some ranges, or no information. Ranges are candidates, never matches.
 */
export type Candidates = RowRanges | typeof NO_INFORMATION;

export const NO_INFORMATION = 'no information';

export function prune(predicate: Predicate, lookUp: (atom: Contains) => Candidates): Candidates {
  if (predicate.kind === 'contains') return lookUp(predicate);
  // Candidates say where text may be, and never where it surely is.
  if (predicate.kind === 'nor') return NO_INFORMATION;
  const arms = predicate.operands.map((operand) => prune(operand, lookUp));
  return predicate.kind === 'and' ? allOf(arms) : anyOf(arms);
}

/** Returns the union of the candidates. An operand with no information may be true anywhere. */
export function anyOf(arms: readonly Candidates[]): Candidates {
  return arms.every(isInformed) ? union(arms.flat()) : NO_INFORMATION;
}

/** Returns the intersection of the candidates. An operand with no information is ignored. */
export function allOf(arms: readonly Candidates[]): Candidates {
  const informed = arms.filter(isInformed);
  return informed.length > 0 ? informed.reduce(intersection) : NO_INFORMATION;
}

function isInformed(candidates: Candidates): candidates is RowRanges {
  return candidates !== NO_INFORMATION;
}
