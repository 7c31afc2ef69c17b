// Forms of a search's condition that a stream can test before it makes rows.
import {
  type FineNeedle,
  joinArms,
  type Predicate,
  textLeaves,
} from '@lakegrep/core/internal/search';
import { clausesOf } from '../search/terms.js';
import { predicateOf } from '../search/wanted.js';
import type { Narrowing } from './row-stream.js';

const TEXT = textLeaves([{ name: 'text', type: { kind: 'string' }, nullable: true }]);

/** The search's patterns as a predicate on one string, whatever columns it names. */
export function predicateOnText({ request: { wanted } }: Narrowing): Predicate | true {
  return wanted ? predicateOf(wanted, TEXT) : true;
}

/** A predicate of literals that is true of every matching row, as an index can answer it. */
export function literalPredicate({ request: { wanted }, query }: Narrowing): Predicate | true {
  const terms = wanted?.requirements.flatMap((each) => each.terms) ?? [];
  const loosen = (predicate: Predicate): Predicate | true => {
    if (predicate.kind === 'nor') return true;
    if (predicate.kind !== 'contains')
      return joinArms(predicate.kind, predicate.operands.map(loosen));
    const { leaf, needle } = predicate;
    if (leaf.part) return true;
    if (!needle.isRegex && !needle.ranges) return predicate;
    // A regular expression folds case in its own way, which an index's fold includes.
    const holding = (literal: FineNeedle): Predicate => ({
      kind: 'contains',
      leaf,
      needle: literal.ignoreCase ? { ...literal, ignoreCase: false, isLoose: true } : literal,
    });
    const clauses = clausesOf(terms, needle).map((literals) =>
      joinArms('or', literals.map(holding)),
    );
    return joinArms('and', clauses);
  };
  return query.predicate === true ? true : loosen(query.predicate);
}
