import type { TextLeaf, VariantSteps } from './text-leaf.js';

/** A pattern to search for in a string. */
export interface Needle {
  readonly text: string;
  /** `text` is one word, and matches only where it is not next to a letter or combining mark. */
  readonly wholeWord: boolean;
  readonly ignoreCase: boolean;
  /** `text` is a regular expression. */
  readonly isRegex?: boolean;
}

/** A `Needle` with extra conditions and forms that are not part of the public API. */
export interface FineNeedle extends Needle {
  /**
   * Patterns that replace `text`: any of them may match. Pass such a needle to the addon through
   * `needlesJson`.
   */
  readonly anyOf?: readonly string[];
  /** Ranges in CIDR notation that replace `text`: an IP address in any of them matches. */
  readonly ranges?: readonly string[];
  /**
   * For index probes only, in place of `text`: matches if this path leads to any value that is not
   * a string.
   */
  readonly notStringAt?: VariantSteps;
  /** `text` matches only where it is not next to a letter, digit or `_`. */
  readonly isWhole?: boolean;
  /** `text` matches only between two Unicode word boundaries. */
  readonly isPhrase?: boolean;
  /** Compares characters with an index's coarser folding. */
  readonly isLoose?: boolean;
  /** With `ignoreCase`, `anyOf` folds case as a regular expression does. */
  readonly hasRegexCase?: boolean;
  /** Needles that the same string must also match. */
  readonly beside?: readonly FineNeedle[];
}

/** True for a row if one of its strings in `leaf` matches the needle. */
export interface Contains {
  readonly kind: 'contains';
  readonly leaf: TextLeaf;
  readonly needle: FineNeedle;
}

/**
 * A condition on rows. It is plain data, so it can be passed to native code unchanged. `nor` is true
 * if no operand is.
 */
export type Predicate =
  Contains | { readonly kind: 'and' | 'or' | 'nor'; readonly operands: readonly Predicate[] };

/**
 * Combines predicates with AND or OR. `true` stands for a predicate that rules nothing out, and is
 * also the result for an empty list.
 */
export function joinArms(
  kind: 'and' | 'or',
  arms: readonly (Predicate | true)[],
): Predicate | true {
  const operands = arms.filter((arm) => arm !== true);
  const isLost = operands.length === 0 || (kind === 'or' && operands.length < arms.length);
  return isLost || { kind, operands };
}

export function atomsOf(predicate: Predicate): Contains[] {
  return predicate.kind === 'contains' ? [predicate] : predicate.operands.flatMap(atomsOf);
}

/** Simplifies a predicate, possibly to a boolean, given the atoms whose value `decide` knows. */
export function simplify(
  predicate: Predicate | boolean,
  decide: (atom: Contains) => boolean | undefined,
): Predicate | boolean {
  if (typeof predicate === 'boolean') return predicate;
  if (predicate.kind === 'contains') return decide(predicate) ?? predicate;
  if (predicate.kind === 'nor') {
    const any = simplify({ ...predicate, kind: 'or' }, decide);
    return typeof any === 'boolean' ? !any : { kind: 'nor', operands: [any] };
  }

  const decisive = predicate.kind === 'or';
  const operands: Predicate[] = [];
  for (const operand of predicate.operands) {
    const rest = simplify(operand, decide);
    if (rest === decisive) return decisive;
    if (typeof rest !== 'boolean') operands.push(rest);
  }
  return operands.length > 1 ? { kind: predicate.kind, operands } : (operands[0] ?? !decisive);
}
