import { LakegrepError } from '@lakegrep/core';
import { dateOf } from '@lakegrep/core/internal';
import { type FeedBound, lacksCapability } from '@lakegrep/core/internal/formats';
import { evaluate } from '../engine/evaluate.js';
import type { Relation } from '../relations/relation.js';
import { SqlError } from '../sql-error.js';
import { expressionIn } from '../syntax/grammar.js';
import type { Call } from '../syntax/tree.js';
import { BIGINT, isIntegral, TIMESTAMP } from '../types/sql-type.js';
import { cast } from './casts.js';
import { compileEach } from './expression.js';
import { scopeOver, type Surroundings } from './scope.js';
import type { Value } from './value.js';

/** `table_changes(name, start [, end])`, where each bound is a version or a time. */
export async function compileChanges(around: Surroundings, node: Call): Promise<Relation> {
  const { compilation, caller } = around;
  const scope = scopeOver({ ...around, outer: undefined }, [], node.name);
  const [name, start, end, more] = await compileEach(scope, node.args);
  if (name?.type.kind !== 'string' || !name.constant || !start || more) {
    const detail = `${node.name} takes a table name in quotes, a start, and an optional end.`;
    throw new LakegrepError('WRONG_NUM_ARGS', detail);
  }
  const parts = node.name.endsWith('path') ? ['delta', name.constant] : partsOf(name.constant);
  const table = await caller.table(parts, 'SELECT');
  const context = await table.open();

  const bound = async (value: Value): Promise<FeedBound> => {
    const isVersion = isIntegral(value.type);
    const number = await evaluate(compilation, cast(value, isVersion ? BIGINT : TIMESTAMP));
    if (number === undefined || (isVersion && number < 0n)) {
      const detail = `The changes cannot start or end at ${number ?? 'NULL'}.`;
      throw new LakegrepError('DELTA_INVALID_CDC_RANGE', detail);
    }
    return isVersion ? Number(number) : dateOf(number);
  };
  const from = await bound(start);
  const to = end && (await bound(end));
  const snapshot = await context.source.changes?.(context.store, from, to);
  if (!snapshot) throw lacksCapability(node.name, table.label, context.format);
  const label = `the changes of ${table.label}`;
  return compilation.scan({ label, object: table.object, context, snapshot }, []);
}

function partsOf(name: string): readonly string[] {
  try {
    const parsed = expressionIn(name);
    if (parsed.kind === 'name') return parsed.parts;
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
  }
  const detail = `${JSON.stringify(name)} is not a table's name. For a path, write delta.\`PATH\`.`;
  throw new LakegrepError('PARSE_SYNTAX_ERROR', detail);
}
