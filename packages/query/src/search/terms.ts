// What a row must contain, in the forms that a scan and an index each need.
import type { Needle } from '@lakegrep/core';
import { groupBy } from '@lakegrep/core/internal';
import {
  atomsOf,
  type FineNeedle,
  type Predicate,
  type TextLeaf,
} from '@lakegrep/core/internal/search';

/**
 * A needle that must occur in one of a row's searched values, and the literals to look up for it in
 * an index.
 */
export interface Term {
  readonly needle: FineNeedle;
  /** A string that contains the needle contains at least one literal from each of these lists. */
  readonly clauses: readonly (readonly FineNeedle[])[];
  /**
   * A row matches if it has all the terms of any one alternative. Terms without a number form one
   * alternative.
   */
  readonly alternative?: number;
  /** Set if the needle is for the leaves of numbers, and not for the others. */
  readonly isNumber?: boolean;
  /**
   * The patterns that the term was built from, if there are several, so that an explanation can
   * name one of them.
   */
  readonly madeOf?: {
    readonly patterns: readonly string[];
    readonly clausesIn: (pattern: string) => Term['clauses'];
  };
}

/** More literals than this are searched for as one list. */
export const FEW_TEXTS = 8;

/** Returns a needle for a substring, minding case. */
export function plainNeedle(text = ''): FineNeedle {
  return { text, wholeWord: false, ignoreCase: false };
}

export function literalTerm(needle: FineNeedle): Term {
  return { needle, clauses: [[needle]] };
}

export function toPredicate(terms: readonly Term[], leaves: readonly TextLeaf[]): Predicate {
  const anywhere = ({ needle, isNumber = false }: Term): Predicate => ({
    kind: 'or',
    operands: leaves
      .filter(({ part }) => (part === 'numbers') === isNumber)
      .map((leaf) => ({ kind: 'contains', leaf, needle })),
  });
  const alternatives = [...groupBy(terms, ({ alternative }) => alternative).values()];
  const operands = alternatives.map((all): Predicate => ({
    kind: 'and',
    operands: all.map(anywhere),
  }));
  return operands.length === 1 && operands[0] ? operands[0] : { kind: 'or', operands };
}

/** The predicate must not contain a regular expression. */
export function termsIn(predicate: Predicate | true): Term[] {
  const atoms = predicate === true ? [] : atomsOf(predicate);
  return [...groupBy(atoms, ({ needle }) => needle)].map(([needle, own]) => {
    // A cast also turns non-string values into text, and no index contains that text.
    const others = own.flatMap(({ leaf: { castPath } }) =>
      castPath ? [{ ...plainNeedle(), notStringAt: castPath }] : [],
    );
    const literals = [needle, ...(needle.beside ?? [])];
    return { needle, clauses: literals.map((literal) => [literal, ...others]) };
  });
}

export function clausesOf(terms: readonly Term[], needle: Needle): Term['clauses'] {
  return terms.find((term) => term.needle === needle)?.clauses ?? [];
}
