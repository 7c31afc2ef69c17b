// Compiles a regular expression to the steps that `regex-matcher.ts` follows.
import { LakegrepError } from '@lakegrep/core';
import type { Anchor, CharacterSet, JavaRegex, RegexNode, Repeat } from './java-regex.js';
import { mayMatchNothing } from './regex-translation.js';

/**
 * `next` is undefined at the end of the pattern. `mark` saves the offset in a slot. `again` repeats
 * its loop, unless the offset still equals the one in its slot.
 */
export type RegexStep =
  | { readonly kind: 'set'; readonly holds: (point: number) => boolean; readonly next?: RegexStep }
  | { readonly kind: 'anchor'; readonly anchor: Anchor; readonly next?: RegexStep }
  | { readonly kind: 'mark'; readonly slot: number; readonly next?: RegexStep }
  | {
      readonly kind: 'again';
      readonly slot: number;
      readonly loop: RegexStep;
      readonly next?: RegexStep;
    }
  | RegexFork;

/** `other` is tried if `next` leads to no match. */
interface RegexFork {
  readonly kind: 'fork';
  readonly number: number;
  next?: RegexStep;
  other?: RegexStep;
}

export interface RegexProgram {
  readonly first: RegexStep | undefined;
  readonly forks: number;
}

const MAX_PARTS = 100_000;

export function programOf({ root, groups }: JavaRegex): RegexProgram {
  const builder = new RegexProgramBuilder((groups.length + 1) * 2);
  const first = builder.build({ kind: 'group', part: root, number: 0 }, undefined);
  return { first, forks: builder.forks };
}

class RegexProgramBuilder {
  forks = 0;
  #parts = 0;
  readonly #tests = new Map<CharacterSet, (point: number) => boolean>();

  constructor(private freeSlot: number) {}

  build(node: RegexNode, next: RegexStep | undefined): RegexStep | undefined {
    if (++this.#parts > MAX_PARTS) {
      throw new LakegrepError(
        'LIMIT_EXCEEDED',
        'The regular expression is too large once its repetitions are expanded.',
      );
    }
    switch (node.kind) {
      case 'set': {
        const holds = this.#tests.get(node) ?? testFor(node);
        this.#tests.set(node, holds);
        return { kind: 'set', holds, next };
      }
      case 'anchor':
        return { ...node, next };
      case 'sequence':
        return node.parts.reduceRight((rest, part) => this.build(part, rest), next);
      case 'choice':
        return node.parts
          .map((part) => this.build(part, next))
          .reduceRight((other, first) => this.#fork(first, other));
      case 'group': {
        const end: RegexStep = { kind: 'mark', slot: node.number * 2 + 1, next };
        return { kind: 'mark', slot: node.number * 2, next: this.build(node.part, end) };
      }
      case 'repeat':
        return this.#repeat(node, next);
    }
  }

  #repeat({ part, min, max, isLazy }: Repeat, next: RegexStep | undefined): RegexStep | undefined {
    let rest = next;
    for (let left = max === Infinity ? 1 : max - min; left > 0; left--) {
      const fork = this.#fork(next, next);
      fork[isLazy ? 'other' : 'next'] = this.#round(part, max === Infinity ? fork : rest, next);
      rest = fork;
    }
    for (let left = min; left > 0; left--) rest = this.build(part, rest);
    return rest;
  }

  #round(
    part: RegexNode,
    loop: RegexStep | undefined,
    exit: RegexStep | undefined,
  ): RegexStep | undefined {
    if (!loop || !mayMatchNothing(part)) return this.build(part, loop);
    const slot = this.freeSlot++;
    return {
      kind: 'mark',
      slot,
      next: this.build(part, { kind: 'again', slot, loop, next: exit }),
    };
  }

  #fork(next: RegexStep | undefined, other: RegexStep | undefined): RegexFork {
    return { kind: 'fork', number: this.forks++, next, other };
  }
}

/** This RegExp is one set, run on one character, so it cannot be slow. */
function testFor({ body, foldsCase }: CharacterSet): (point: number) => boolean {
  const spelt = body.replaceAll('\\x{', '\\u{').replace(/(?<=\\[pP]\{)(?=\w{3})/g, 'Script=');
  const set = new RegExp(`[${spelt}]`, foldsCase ? 'iu' : 'u');
  const holds = (point: number): boolean => set.test(String.fromCodePoint(point));
  const ascii = Array.from({ length: 128 }, (_, point) => holds(point));
  return (point) => ascii[point] ?? holds(point);
}
