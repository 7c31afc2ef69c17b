import type { TextLeaf, VariantSteps } from './text-leaf.js';

/** Something to look for in a string. */
export interface Needle {
  readonly text: string;
  /** `text` is one word, and counts only where no letter or combining mark touches it. */
  readonly wholeWord: boolean;
  readonly ignoreCase: boolean;
  /** `text` is a regular expression. */
  readonly isRegex?: boolean;
}

/** A needle with more conditions, and in more forms, than other programs are given. */
export interface FineNeedle extends Needle {
  /** Any of these stands in for `text`. Hand such a needle to the addon through `needlesJson`. */
  readonly anyOf?: readonly string[];
  /** Only an index is asked this, in place of `text`: does the path lead to anything but strings? */
  readonly notStringAt?: VariantSteps;
  /** `text` counts only where no letter, digit or `_` touches it. */
  readonly isWhole?: boolean;
  /** `text` counts only between two of Unicode's word boundaries. */
  readonly isPhrase?: boolean;
  /** Characters are told apart only as far as an index tells them apart. */
  readonly isLoose?: boolean;
  /** With `ignoreCase`, `anyOf` folds case as a regular expression does. */
  readonly hasRegexCase?: boolean;
  /** What the same string must hold as well. */
  readonly beside?: readonly FineNeedle[];
}

/** True for a row if one of its strings in `leaf` holds the needle. */
export interface Contains {
  readonly kind: 'contains';
  readonly leaf: TextLeaf;
  readonly needle: FineNeedle;
}

/** Which rows are wanted. It is plain data, so it crosses to native code as it is. */
export type Predicate =
  Contains | { readonly kind: 'and' | 'or'; readonly operands: readonly Predicate[] };

/** Joins arms, of which `true` stands for one that rules nothing out. So do no arms at all. */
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

/** What is left of a predicate once `decide` has answered for some atoms: perhaps the answer. */
export function simplify(
  predicate: Predicate | boolean,
  decide: (atom: Contains) => boolean | undefined,
): Predicate | boolean {
  if (typeof predicate === 'boolean') return predicate;
  if (predicate.kind === 'contains') return decide(predicate) ?? predicate;

  const decisive = predicate.kind === 'or';
  const operands: Predicate[] = [];
  for (const operand of predicate.operands) {
    const rest = simplify(operand, decide);
    if (rest === decisive) return decisive;
    if (typeof rest !== 'boolean') operands.push(rest);
  }
  return operands.length > 1 ? { kind: predicate.kind, operands } : (operands[0] ?? !decisive);
}
