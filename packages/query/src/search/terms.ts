// What a row must hold, in the forms that a scan and an index each need.
import type { Needle } from '@lakegrep/core';
import {
  atomsOf,
  type FineNeedle,
  groupBy,
  type Predicate,
  type TextLeaf,
} from '@lakegrep/core/internal';

/** What must be found in one of a row's targets, and what an index can be asked about it. */
export interface Term {
  readonly needle: FineNeedle;
  /** A string that holds the needle holds one literal from each of these lists. */
  readonly clauses: readonly (readonly FineNeedle[])[];
  /** A row matches if it has all the terms that share a number, or all that have none. */
  readonly alternative?: number;
  /** The patterns that it was made of, where several are to be told apart in an explanation. */
  readonly madeOf?: {
    readonly patterns: readonly string[];
    readonly clausesIn: (pattern: string) => Term['clauses'];
  };
}

/** More texts than these are looked for as one list. */
export const FEW_TEXTS = 8;

export function literalTerm(needle: FineNeedle): Term {
  return { needle, clauses: [[needle]] };
}

export function toPredicate(terms: readonly Term[], leaves: readonly TextLeaf[]): Predicate {
  const anywhere = ({ needle }: Term): Predicate => ({
    kind: 'or',
    operands: leaves.map((leaf) => ({ kind: 'contains', leaf, needle })),
  });
  const alternatives = [...groupBy(terms, ({ alternative }) => alternative).values()];
  const operands = alternatives.map((all): Predicate => ({
    kind: 'and',
    operands: all.map(anywhere),
  }));
  return operands.length === 1 && operands[0] ? operands[0] : { kind: 'or', operands };
}

/** For a predicate that holds no regular expression. */
export function termsIn(predicate: Predicate | true): Term[] {
  const atoms = predicate === true ? [] : atomsOf(predicate);
  return [...groupBy(atoms, ({ needle }) => needle)].map(([needle, own]) => {
    // A cast also gives a text to what is not a string, and no index holds that text.
    const others = own.flatMap(({ leaf: { castPath } }) =>
      castPath ? [{ text: '', wholeWord: false, ignoreCase: false, notStringAt: castPath }] : [],
    );
    const literals = [needle, ...(needle.beside ?? [])];
    return { needle, clauses: literals.map((literal) => [literal, ...others]) };
  });
}

export function clausesOf(terms: readonly Term[], needle: Needle): Term['clauses'] {
  return terms.find((term) => term.needle === needle)?.clauses ?? [];
}
