import type { Field } from '@lakegrep/core';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Compilation } from '../compile/compilation.js';
import { compileQuery } from '../compile/query.js';
import { withTypes } from '../compile/set-operation.js';
import { topLevel } from '../compile/top-level.js';
import { planScan, soleScan } from '../engine/plan.js';
import { runQuery } from '../engine/run-query.js';
import type { Relation } from '../relations/relation.js';
import type { Outcome } from '../result.js';
import type { Query } from '../syntax/tree.js';
import { mapLeaves, STRING, toField, typesIn } from '../types/sql-type.js';
import type { StatementAction } from './statement.js';

export function query(tree: Query): StatementAction {
  return async ({ compilation, caller }) =>
    rowsOf(compilation, await compileQuery(topLevel(compilation, caller), tree));
}

export function rowsOf(
  compilation: Compilation,
  relation: Relation,
): Required<Pick<Outcome, 'fields' | 'rows'>> {
  const names = uniqueNames(relation.columns.map(({ name }) => name));
  const fields = relation.columns.map(({ type }, at): Field =>
    toField({ name: names[at] ?? '', type }),
  );
  const sole = soleScan(relation);
  const hasIntervals = relation.columns.some(({ type }) =>
    typesIn(type).some(({ kind }) => kind === 'interval'),
  );
  const types = relation.columns.map(({ type }) =>
    mapLeaves(type, (leaf) => (leaf.kind === 'interval' ? STRING : leaf)),
  );
  const printable = hasIntervals ? withTypes(compilation, relation, types) : relation;

  async function* rows(encoding: Encoding): AsyncGenerator<Uint8Array> {
    if (sole) {
      yield* (await planScan(compilation, sole.scan, sole.ids)).batches(encoding);
      return;
    }
    for await (const vectors of runQuery(compilation, printable, fields))
      yield native.encodeVectors(vectors, encoding);
  }
  return { fields, rows };
}

/** Renames duplicate columns, which JSON and Arrow readers would lose. */
function uniqueNames(names: readonly string[]): string[] {
  const given = new Set(names);
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let number = 2; taken.has(unique) || (unique !== name && given.has(unique)); number++)
      unique = `${name}_${number}`;
    taken.add(unique);
    return unique;
  });
}
