import type { DataFile, Field, LakegrepError, Needle, Store } from '@lakegrep/core';
import {
  collect,
  type Contains,
  groupBy,
  mapOrdered,
  type Predicate,
  present,
  REQUEST_WIDTH,
  sum,
  type TextLeaf,
  union,
} from '@lakegrep/core/internal';
import { type Block, leafIdOf, type Segment } from '@lakegrep/index-format/internal';
import { covers } from '../columns.js';
import { type EntryIds, entryIds } from '../indexes/entry-ids.js';
import { asWarning, type LiveIndex, openSegments } from '../indexes/index-root.js';
import { coverageOf, type Listing } from './coverage.js';
import { clausesOf, type Term } from './pattern.js';
import { allOf, anyOf, type Candidates, NO_INFORMATION } from './prune.js';

/** What one segment knows of one leaf. */
interface Witness extends Listing {
  /** By literal and then file, the blocks that may hold it. One that told nothing is absent. */
  readonly hits: Map<Needle, ReadonlyMap<string, readonly Block[]>>;
}

/** What each witness of a leaf found for one literal. */
interface Probe {
  readonly leaf: TextLeaf;
  readonly hits: readonly ReadonlyMap<string, readonly Block[]>[];
}

const FEW_BLOCKS = 4;

/** All that a table's indexes say about one search. An index that fails says nothing, and warns. */
export class Evidence {
  readonly #witnesses = new Map<TextLeaf, Witness[]>();
  #blocksHit = 0;
  /** Whether some index could make no use of a needle. */
  hasBlindSpot = false;
  isDamaged = false;
  /** The names of the indexes that cover a searched leaf. */
  readonly indexes: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly terms: readonly Term[],
    private readonly warn: (warning: LakegrepError) => void,
  ) {}

  async gather(
    index: LiveIndex,
    schema: readonly Field[],
    searched: readonly TextLeaf[],
  ): Promise<void> {
    const leaves = searched.filter((leaf) => covers(index.manifest.columns, leaf));
    if (leaves.length === 0) return;
    this.indexes.push(index.manifest.name);
    for (const leaf of leaves) this.#witnesses.set(leaf, this.#witnesses.get(leaf) ?? []);

    const needles = this.terms.flatMap(({ clauses }) => clauses.flat());
    this.hasBlindSpot ||= needles.length === 0;
    const segments = await openSegments(this.store, index, (error) => this.#distrust(error));
    const { lender } = index;
    const idsOf: EntryIds = lender
      ? (file) => [lender.idOf(file) ?? []].flat()
      : entryIds(index.manifest, schema);
    const questioned = mapOrdered(segments, { width: REQUEST_WIDTH }, (segment) =>
      this.#question(segment, idsOf, needles, leaves).catch((error: unknown) => {
        this.#distrust(asWarning(error));
        return [];
      }),
    );
    for await (const witnesses of questioned) {
      for (const [leaf, witness] of witnesses) this.#witnesses.get(leaf)?.push(witness);
    }
  }

  /**
   * Leaves out most of the files that `candidates` would rule out, at a cost that grows with the
   * files that it keeps.
   */
  shortlist(files: readonly DataFile[], predicate: Predicate | true): readonly DataFile[] {
    const probes = predicate === true ? undefined : this.#narrowest(predicate);
    if (!probes || filesHit(probes) >= files.length) return files;

    const positions = [...groupBy(probes, ({ leaf }) => leaf)].flatMap(([leaf, ofLeaf]) => {
      const witnesses = this.#witnesses.get(leaf) ?? [];
      const { uncovered, listed } = coverageOf(files, leafIdOf(leaf.key), witnesses);
      const ids = ofLeaf.flatMap(({ hits }) => hits.flatMap((byFile) => [...byFile.keys()]));
      return uncovered.concat(ids.flatMap((id) => listed.get(id) ?? []));
    });
    return [...new Set(positions)].sort((a, b) => a - b).flatMap((at) => files[at] ?? []);
  }

  candidates(file: DataFile, { leaf, needle }: Contains): Candidates {
    const witnesses = this.#witnesses.get(leaf)?.filter(({ blocksOf }) => blocksOf(file)) ?? [];
    const forLiteral = (literal: Needle): Candidates =>
      allOf(
        witnesses.map(({ hits, idOf }) => {
          const byFile = hits.get(literal);
          if (!byFile) return NO_INFORMATION;
          return union(byFile.get(present(idOf(file)))?.map(({ rows }) => rows) ?? []);
        }),
      );
    return allOf(clausesOf(this.terms, needle).map((literals) => anyOf(literals.map(forLiteral))));
  }

  blocks(file: DataFile, leaf: TextLeaf): readonly Block[] {
    const witness = this.#witnesses.get(leaf)?.find(({ blocksOf }) => blocksOf(file));
    return witness?.blocksOf(file) ?? [];
  }

  /** Whether the indexes left so few blocks that each of them is likely to match. */
  get isSharp(): boolean {
    return !this.hasBlindSpot && this.#blocksHit <= FEW_BLOCKS;
  }

  hasIndexOn(leaf: TextLeaf): boolean {
    return this.#witnesses.has(leaf);
  }

  hasSeen(file: DataFile, leaf: TextLeaf): boolean {
    return this.#witnesses.get(leaf)?.some(({ idOf }) => idOf(file) !== undefined) ?? false;
  }

  /** Probes of which every match must have a hit in one. Of an AND, the rarest arm is enough. */
  #narrowest(predicate: Predicate): Probe[] | undefined {
    if (predicate.kind !== 'contains') {
      const arms = predicate.operands.map((operand) => this.#narrowest(operand));
      return predicate.kind === 'and' ? rarest(arms) : joined(arms);
    }
    const { leaf, needle } = predicate;
    const probe = (literal: Needle): Probe[] | undefined => {
      const hits = this.#witnesses.get(leaf)?.map((witness) => witness.hits.get(literal)) ?? [];
      return hits.every((byFile) => byFile !== undefined) ? [{ leaf, hits }] : undefined;
    };
    return rarest(clausesOf(this.terms, needle).map((literals) => joined(literals.map(probe))));
  }

  async #question(
    segment: Segment,
    idsOf: EntryIds,
    needles: readonly Needle[],
    leaves: readonly TextLeaf[],
  ): Promise<[TextLeaf, Witness][]> {
    const leafIds = leaves.map((leaf) => leafIdOf(leaf.key));
    const idOf = (file: DataFile): string | undefined =>
      idsOf(file).find((id) => segment.fileIds.has(id));
    const witness = (leafId: string): Witness => ({
      name: segment.location,
      idOf,
      blocksOf(file) {
        const id = idOf(file);
        return id === undefined ? undefined : segment.blocksOf(leafId)?.get(id);
      },
      hits: new Map(),
    });
    const witnesses = new Map(leafIds.map((id) => [id, witness(id)]));
    const ask = async (needle: Needle): Promise<void> => {
      const found = await segment.probe(this.store, needle, leafIds);
      this.hasBlindSpot ||= !found;
      if (!found) return;
      this.#blocksHit += found.length;
      const byLeaf = groupBy(found, (block) => block.leafId);
      for (const [id, { hits }] of witnesses) {
        hits.set(
          needle,
          groupBy(byLeaf.get(id) ?? [], (block) => block.fileId),
        );
      }
    };
    await collect(mapOrdered(needles, { width: REQUEST_WIDTH }, ask));
    return leaves.map((leaf) => [leaf, present(witnesses.get(leafIdOf(leaf.key)))]);
  }

  #distrust(warning: LakegrepError): void {
    this.isDamaged = true;
    this.warn(warning);
  }
}

/** A leaf that no index covers leaves every file. */
function filesHit(probes: readonly Probe[]): number {
  return sum(probes, ({ hits }) => (hits.length > 0 ? sum(hits, ({ size }) => size) : Infinity));
}

function rarest(arms: readonly (Probe[] | undefined)[]): Probe[] | undefined {
  const informed = arms.filter((arm) => arm !== undefined);
  return informed.sort((a, b) => filesHit(a) - filesHit(b) || 0)[0];
}

function joined(arms: readonly (Probe[] | undefined)[]): Probe[] | undefined {
  return arms.every((arm) => arm !== undefined) ? arms.flat() : undefined;
}
