import { isDeepStrictEqual } from 'node:util';
import type { DataFile, Snapshot } from '@lakegrep/core';
import { json } from '@lakegrep/core/internal';
import {
  joinArms,
  type Predicate,
  type TextLeaf,
  textLeaves,
} from '@lakegrep/core/internal/search';
import { Scan } from '@lakegrep/query/internal';
import type { TableContext } from '@lakegrep/query/internal/open';

const MAX_NODES = 4096;
const MAX_DEPTH = 32;
const MAX_LITERALS = 512;

/**
 * Returns the files of `snapshot` that the indexes do not rule out. A hint that is not understood
 * keeps every file.
 */
export async function searchedFiles(
  context: TableContext,
  snapshot: Snapshot,
  hint: unknown,
  signal: AbortSignal,
): Promise<readonly DataFile[]> {
  const predicate = hint === undefined ? true : new HintReader(snapshot).read(hint);
  if (predicate === true) return snapshot.files;
  const request = {
    snapshot,
    predicate,
    output: [],
    times: undefined,
    limit: Infinity,
    useIndex: true,
  };
  return (await Scan.plan(context, request, { signal })).candidates();
}

class HintReader {
  readonly #leaves: readonly TextLeaf[];
  /** Each needle is looked up in an index once, however many columns are searched for it. */
  readonly #needles = new Map<string, { text: string; wholeWord: boolean; ignoreCase: boolean }>();
  #nodes = 0;

  constructor({ schema }: Snapshot) {
    this.#leaves = textLeaves(schema);
  }

  read(hint: unknown): Predicate | true {
    try {
      return this.#node(hint, 0);
    } catch (error) {
      if (error instanceof json.ShapeError) return true;
      throw error;
    }
  }

  #node(value: unknown, depth: number): Predicate | true {
    const node = json.object(value, 'a hint');
    if (++this.#nodes > MAX_NODES || depth > MAX_DEPTH) return true;
    const kind = node.and ? 'and' : node.or ? 'or' : undefined;
    if (!kind) return this.#literal(node);
    const arms = json.list(node[kind], kind, (arm) => this.#node(arm, depth + 1));
    return joinArms(kind, arms);
  }

  #literal(node: json.JsonObject): Predicate | true {
    const leaf = this.#leaves.find(({ path }) => isDeepStrictEqual(path, node.column));
    const given = {
      text: json.text(node.text, 'text'),
      wholeWord: node.wholeWord === true,
      ignoreCase: node.ignoreCase === true,
    };
    const key = JSON.stringify(given);
    if (!this.#needles.has(key) && this.#needles.size < MAX_LITERALS) this.#needles.set(key, given);
    const needle = this.#needles.get(key);
    return leaf && needle?.text.isWellFormed() ? { kind: 'contains', leaf, needle } : true;
  }
}
