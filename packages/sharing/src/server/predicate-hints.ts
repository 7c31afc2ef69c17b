// The protocol's predicate hints. A client filters again, so a hint that is not understood is ignored.
import type { DataFile, Field } from '@lakegrep/core';
import { findByName, json, parseTime, storedName } from '@lakegrep/core/internal';
import { recordedRows } from '@lakegrep/delta-log/internal/actions';
import type { TableVersion } from './delta-terms.js';
import type { RequestParameters } from './parameters.js';
import { compareAs, isWhole, OPERATORS, type PartitionOperator } from './partition-values.js';
import { addOf } from './table-version.js';

/**
 * A condition's value over all of a file's rows. With `not true` and `unknown`, the value may
 * differ between rows.
 */
type Truth = boolean | null | 'not true' | 'unknown';
type HintTest = (file: DataFile) => Truth;

const UNKNOWN: HintTest = () => 'unknown';
const MAX_NODES = 1000;
const FOREVER = 2n ** 63n;

const NAMED: Readonly<Record<string, PartitionOperator>> = {
  equal: '=',
  lessThan: '<',
  lessThanOrEqual: '<=',
  greaterThan: '>',
  greaterThanOrEqual: '>=',
};
const MIRRORED = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** A column, an operator and a literal. */
const COMPARISON =
  /^\(?\s*`?(\w+)`?\s*(=|<=|>=|<|>)\s*(?:(?:DATE )?'([^'\\]*)'|(-?\d+)[LSY]?)\s*\)?$/i;

export function hintedFiles(
  version: TableVersion,
  files: readonly DataFile[],
  parameters: RequestParameters,
): readonly DataFile[] {
  const tests = testsOf(version.snapshot.schema, parameters);
  let wanted = parameters.count('limitHint') ?? Infinity;
  if (tests.length === 0 && wanted === Infinity) return files;
  const test = joined(false, tests);
  return files.filter((file) => {
    const truth = wanted > 0 && test(file);
    if (truth === true) {
      const add = addOf(version, file);
      wanted -= Math.max((recordedRows(add) ?? 0) - (add.deletionVector?.cardinality ?? 0), 0);
    }
    return truth === true || truth === 'unknown';
  });
}

function testsOf(schema: readonly Field[], parameters: RequestParameters): HintTest[] {
  const texts = parameters.raw('predicateHints') ?? [];
  const tree = parameters.raw('jsonPredicateHints');
  const tests = (Array.isArray(texts) && texts.length <= MAX_NODES ? texts : [undefined]).map(
    (text: unknown) => {
      const [, name, operator, quoted, number] =
        (typeof text === 'string' && text.length <= MAX_NODES && COMPARISON.exec(text)) || [];
      const field = fieldNamed(schema, name);
      // SQL compares a string with a number as numbers.
      const isAlike = field?.type.kind !== 'string' || quoted !== undefined;
      return field && isAlike
        ? comparison(field, operator as PartitionOperator, quoted ?? number ?? '')
        : UNKNOWN;
    },
  );
  if (tree === undefined) return tests;
  try {
    return [...tests, fromTree(schema, JSON.parse(json.text(tree, '')), { left: MAX_NODES })];
  } catch {
    return [...tests, UNKNOWN];
  }
}

function fromTree(schema: readonly Field[], value: unknown, nodes: { left: number }): HintTest {
  const node = json.object(value, '');
  const op = json.text(node.op, '');
  const children = json.list(node.children, '', json.object);
  if ((nodes.left -= children.length) < 0 || children.length === 0)
    throw new RangeError('The hint is not usable.');
  if (op === 'and' || op === 'or')
    return joined(
      op === 'or',
      children.map((child) => fromTree(schema, child, nodes)),
    );
  if (op === 'not') {
    const inner = fromTree(schema, children[0], nodes);
    return (file) => {
      const truth = inner(file);
      if (truth === 'not true') return 'unknown';
      return typeof truth === 'boolean' ? !truth : truth;
    };
  }
  const [column, literal] = ['column', 'literal'].map((kind) =>
    children.find((child) => child.op === kind),
  );
  const field = fieldNamed(schema, column?.name);
  if (field && op === 'isNull')
    return ({ constants }) =>
      constants.has(field.name) ? constants.get(field.name) === null : 'unknown';
  const operator = Object.hasOwn(NAMED, op) ? NAMED[op] : undefined;
  const isAlike = (field?.type.kind === 'string') === (literal?.valueType === 'string');
  if (!field || !operator || typeof literal?.value !== 'string' || !isAlike) return UNKNOWN;
  return comparison(field, children[0] === column ? operator : MIRRORED[operator], literal.value);
}

/** Joins the tests with OR if `decisive` is true, and otherwise with AND. */
function joined(decisive: boolean, tests: readonly HintTest[]): HintTest {
  return (file) => {
    const truths = tests.map((test) => test(file));
    if (truths.includes(decisive)) return decisive;
    const isDoubtful = truths.includes(null) || truths.includes('not true');
    if (isDoubtful && !decisive) return 'not true';
    if (truths.includes('unknown')) return 'unknown';
    return isDoubtful ? 'not true' : !decisive;
  };
}

function comparison(field: Field, operator: PartitionOperator, value: string): HintTest {
  const { type } = field;
  if ('collation' in type && type.collation) return UNKNOWN;
  return (file) => {
    const constant = file.constants.get(field.name);
    if (constant === null) return null;
    // A timestamp partition value is in a time zone that the log does not record.
    if (constant !== undefined) {
      const order = type.kind === 'timestamp' ? undefined : compareAs(type.kind, constant, value);
      return order === undefined ? 'unknown' : OPERATORS[operator](order);
    }
    return mayHold(file, field, operator, value) ? 'unknown' : 'not true';
  };
}

function mayHold(
  file: DataFile,
  field: Field,
  operator: PartitionOperator,
  value: string,
): boolean {
  const { kind } = field.type;
  if (kind === 'string') return operator !== '=' || (file.mayHave?.(field, value) ?? true);
  const isTime = kind === 'date' || (kind === 'timestamp' && value.endsWith('Z'));
  const point =
    isWhole(kind) && /^-?\d+$/.test(value) ? BigInt(value) : isTime ? parseTime(value) : undefined;
  if (point === undefined) return true;
  const step = isTime || operator.endsWith('=') ? 0n : 1n;
  const min = operator.startsWith('<') ? -FOREVER : point + step;
  const max = operator.startsWith('>') ? FOREVER : point - step;
  if (!isTime) return file.mayHave?.(field, { min, max }) ?? true;
  const bounds = file.timeBounds?.(field);
  return !bounds || (bounds.max >= min && bounds.min <= max);
}

/** Some clients send a mapped column's logical name, and others its stored name. */
function fieldNamed(schema: readonly Field[], name: unknown): Field | undefined {
  const field = typeof name === 'string' ? findByName(schema, name) : undefined;
  return schema.some((other) => other !== field && storedName(other) === name) ? undefined : field;
}
