import type { DataFile, LakegrepError, Needle, Snapshot, Store } from '@lakegrep/core';
import { grouped, sum } from '@lakegrep/core/internal';
import {
  type Contains,
  type Predicate,
  type TextLeaf,
  union,
} from '@lakegrep/core/internal/search';
import { type ListedFile, MAX_PROBED, type NumberedBlock } from '@lakegrep/index-format/internal';
import { coveredBy } from '../columns.js';
import type { LiveIndex } from '../indexes/index-root.js';
import { type Answers, answersOf, type IndexQuestion } from './answers.js';
import { allOf, anyOf, type Candidates, NO_INFORMATION } from './prune.js';
import { clausesOf, type Term } from './terms.js';
import { Testimony, timesWanted } from './testimony.js';

const FEW_BLOCKS = 4;

/** What the indexes know about the rows of one file. */
export interface FileEvidence {
  readonly candidates: (atom: Contains) => Candidates;
  /** Returns the leaf's blocks in row order, or none if the leaf is not indexed. */
  readonly blocks: (leaf: TextLeaf) => readonly NumberedBlock[];
}

/** One segment's entry for a file. */
interface Witness {
  readonly testimony: Testimony;
  readonly entry: ListedFile;
}

/** Lists of file positions that together include every file that can match. Undefined means all files. */
type Shortlist = ReadonlySet<readonly number[]> | undefined;

/**
 * The results of all of a table's indexes for one search. An index that fails causes a warning and
 * rules nothing out.
 */
export class Evidence {
  readonly #testimonies: Testimony[] = [];
  readonly #question: IndexQuestion;
  readonly #askedAhead = new Map<LiveIndex, Answers>();
  isDamaged = false;
  /** The names of the indexes that cover a searched leaf. */
  readonly indexes: string[] = [];

  constructor(
    store: Store,
    private readonly terms: readonly Term[],
    warn: (warning: LakegrepError) => void,
  ) {
    const onDamage = (warning: LakegrepError): void => {
      this.isDamaged = true;
      warn(warning);
    };
    this.#question = { store, literals: terms.flatMap(({ clauses }) => clauses.flat()), onDamage };
  }

  /** Probes an index ahead of `gather`, while the files of an unfiltered search are still being listed. */
  async askAhead(index: LiveIndex, searched: readonly TextLeaf[]): Promise<void> {
    if (coveredBy(index.manifest, searched).length > 0)
      this.#askedAhead.set(index, await answersOf(index, this.#question));
  }

  async gather(index: LiveIndex, snapshot: Snapshot, searched: readonly TextLeaf[]): Promise<void> {
    const leaves = coveredBy(index.manifest, searched);
    if (leaves.length === 0) return;
    this.indexes.push(index.manifest.name);
    const answers =
      this.#askedAhead.get(index) ??
      (await answersOf(index, this.#question, timesWanted(index, snapshot)));
    this.#testimonies.push(new Testimony(index, { ...this.#question, snapshot, leaves }, answers));
  }

  /** Whether some index could not look up a needle. */
  get hasBlindSpot(): boolean {
    return this.#testimonies.some((each) => this.#question.literals.length === 0 || each.blindSpot);
  }

  /** A sentence for users that explains the blind spot, if the needle is a list or a path in a VARIANT. */
  get whyBlind(): string | undefined {
    const { literal, text } = this.#testimonies.map((each) => each.blindSpot).find(Boolean) ?? {};
    if (literal?.notStringAt) {
      return text === undefined
        ? 'The index does not record which VARIANT paths hold only strings. Drop it, and create it again.'
        : 'The path into the VARIANT is too deep for an index.';
    }
    const pattern = this.#unusablePattern() ?? (literal?.anyOf && text);
    if (pattern !== undefined)
      return `The index cannot use the pattern ${JSON.stringify(pattern)}, which is too short or has no whole word for a split index. Search for that pattern separately.`;
    if (!literal?.anyOf) return undefined;
    return literal.anyOf.length > MAX_PROBED
      ? `A scan is quicker than the index for over ${grouped(MAX_PROBED)} patterns.`
      : 'The index has an older format, which supports only short lists of patterns. Refresh it.';
  }

  /** Whether the indexes left so few blocks that each of them is likely to match. */
  get isSharp(): boolean {
    const blocksHit = sum(this.#testimonies, (each) => each.blocksHit(FEW_BLOCKS + 1));
    return !this.hasBlindSpot && blocksHit <= FEW_BLOCKS;
  }

  /**
   * Whether a file's blocks can rule it out where `outline` cannot, because several literals must
   * be in the same row.
   */
  get needsRows(): boolean {
    return this.#question.literals.length > 1;
  }

  /**
   * Drops most of the files that `outline` would rule out, at a cost proportional to the files that
   * are kept.
   */
  shortlist(files: readonly DataFile[], predicate: Predicate | true): readonly DataFile[] {
    const lists = predicate === true ? undefined : this.#shortlist(files, predicate);
    if (!lists || sizeOf(lists) >= files.length) return files;
    return [...new Set([...lists].flat())].sort((a, b) => a - b).flatMap((at) => files[at] ?? []);
  }

  /**
   * Returns what is known about a file without another read: for each atom, either no rows or no
   * information.
   */
  outline(file: DataFile): FileEvidence['candidates'] {
    return this.#candidates(this.#witnesses(file), ({ testimony, entry }, leafId, literal) => {
      const hits = entry.blockCount(leafId) > 0 && testimony.hitsOf(entry, literal);
      return !hits || entry.isHit(leafId, hits) ? NO_INFORMATION : [];
    });
  }

  /** Reads the row ranges of a file's blocks. */
  async inspect(file: DataFile): Promise<FileEvidence> {
    const witnesses = await Promise.all(
      this.#witnesses(file).map(async (each) => ({
        ...each,
        byLeaf: await each.testimony.blocksOf(each.entry),
      })),
    );
    return {
      candidates: this.#candidates(witnesses, ({ testimony, entry, byLeaf }, leafId, literal) => {
        const blocks = byLeaf?.get(leafId);
        const hits = testimony.hitsOf(entry, literal);
        if (!blocks || !hits) return NO_INFORMATION;
        return entry.isHit(leafId, hits)
          ? union(blocks.filter(({ number }) => hits.has(number)).map(({ rows }) => rows))
          : [];
      }),
      blocks: (leaf) =>
        witnesses
          .map(({ testimony, byLeaf }) => byLeaf?.get(testimony.leafIds.get(leaf) ?? ''))
          .find((blocks) => blocks !== undefined) ?? [],
    };
  }

  /**
   * Returns the file's block count for each leaf, or undefined where no index on that leaf lists
   * the file.
   */
  blockCounts(file: DataFile, leaves: readonly TextLeaf[]): (number | undefined)[] {
    const witnesses = this.#witnesses(file);
    return leaves.map((leaf) => {
      let count: number | undefined;
      for (const { testimony, entry } of witnesses) {
        const leafId = testimony.leafIds.get(leaf);
        if (leafId !== undefined && !count) count = entry.blockCount(leafId);
      }
      return count;
    });
  }

  hasIndexOn(leaf: TextLeaf): boolean {
    return this.#testimonies.some(({ leafIds }) => leafIds.has(leaf));
  }

  /** Returns the first of several word patterns or regular expressions that no index can look up. */
  #unusablePattern(): string | undefined {
    const madeOf = this.terms[0]?.madeOf;
    return madeOf?.patterns.find((pattern) => {
      const clauses = madeOf.clausesIn(pattern);
      return !this.#testimonies.some((index) =>
        clauses.some((clause) => clause.every((literal) => index.canProbe(literal))),
      );
    });
  }

  #witnesses(file: DataFile): Witness[] {
    return this.#testimonies.flatMap((testimony) =>
      testimony.entriesOf(file).map((entry) => ({ testimony, entry })),
    );
  }

  /** Every entry's candidates include all matches, so a literal can only be in their intersection. */
  #candidates<W extends Witness>(
    witnesses: readonly W[],
    ask: (witness: W, leafId: string, literal: Needle) => Candidates,
  ): FileEvidence['candidates'] {
    // Cached, since every task of the file repeats the lookup.
    const known = new Map<Contains, Candidates>();
    return (atom) => {
      const forLiteral = (literal: Needle): Candidates =>
        allOf(
          witnesses.map((witness) => {
            const leafId = witness.testimony.leafIds.get(atom.leaf);
            return leafId === undefined ? NO_INFORMATION : ask(witness, leafId, literal);
          }),
        );
      const rows =
        known.get(atom) ??
        allOf(clausesOf(this.terms, atom.needle).map((each) => anyOf(each.map(forLiteral))));
      known.set(atom, rows);
      return rows;
    };
  }

  /** For an AND, the operand with the fewest files is enough. */
  #shortlist(files: readonly DataFile[], predicate: Predicate): Shortlist {
    if (predicate.kind === 'nor') return undefined;
    if (predicate.kind !== 'contains') {
      const arms = predicate.operands.map((operand) => this.#shortlist(files, operand));
      return predicate.kind === 'and' ? rarest(arms) : joined(arms);
    }
    const { leaf, needle } = predicate;
    const forLiteral = (literal: Needle): Shortlist =>
      rarest(
        this.#testimonies.map((testimony) => {
          const lists = testimony.shortlist(files, leaf, literal);
          return lists && new Set(lists);
        }),
      );
    return rarest(clausesOf(this.terms, needle).map((each) => joined(each.map(forLiteral))));
  }
}

function sizeOf(lists: NonNullable<Shortlist>): number {
  return sum(lists, ({ length }) => length);
}

function rarest(arms: readonly Shortlist[]): Shortlist {
  return arms.filter((arm) => arm !== undefined).sort((a, b) => sizeOf(a) - sizeOf(b))[0];
}

function joined(arms: readonly Shortlist[]): Shortlist {
  return arms.every((arm) => arm !== undefined)
    ? new Set(arms.flatMap((arm) => [...arm]))
    : undefined;
}
