// Operators, from the lowest precedence to the highest. Their operands are in `primaries.ts`.
import { MAX_NESTING, tooDeep } from '../limits.js';
import { located, type Place } from '../sql-error.js';
import { BOOLEAN, STRING } from '../types/sql-type.js';
import type { Cursor } from './cursor.js';
import { literal, numberLiteral } from './literals.js';
import { parsePath } from './paths.js';
import { call, parseExpressions, seesSubquery } from './phrases.js';
import { parsePrimary } from './primaries.js';
import type { Expression } from './tree.js';
import { parseType } from './type-names.js';

const LEVELS = [
  ['=', '==', '<>', '!=', '<', '<=', '>', '>=', '<=>'],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>', '>>>'],
  ['+', '-', '||'],
  ['*', '/', '%', 'DIV'],
];
const PRECEDENCE = new Map(LEVELS.flatMap((keys, level) => keys.map((key) => [key, level])));
const PREDICATES = ['BETWEEN', 'IN', 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP'] as const;

export function parseExpression(cursor: Cursor): Expression {
  return chain(cursor, 'OR', () => chain(cursor, 'AND', () => parseNot(cursor)));
}

/** An expression with no AND, OR, NOT or predicate outside brackets. */
export function parseValue(cursor: Cursor, loosest = 0): Expression {
  let left = parseUnary(cursor);
  for (let length = 0; ; length++) {
    const { token } = cursor;
    const level = PRECEDENCE.get(token.key ?? '') ?? -1;
    if (level < loosest) return left;
    if (length >= MAX_NESTING) throw located(tooDeep(), token);
    cursor.next();
    left = call(token.text.toLowerCase(), [left, parseValue(cursor, level + 1)], token);
  }
}

/** Any number of operands becomes one call. */
function chain(cursor: Cursor, operator: string, arm: () => Expression): Expression {
  const first = arm();
  const arms = [first];
  while (cursor.accept(operator)) arms.push(arm());
  return arms.length > 1 ? call(operator.toLowerCase(), arms, first.at) : first;
}

function parseNot(cursor: Cursor): Expression {
  const at = cursor.token;
  if (!cursor.accept('NOT', '!')) return parsePredicate(cursor, parseValue(cursor));
  return call('not', [cursor.nested(() => parseNot(cursor))], at);
}

function parsePredicate(cursor: Cursor, left: Expression): Expression {
  const at = cursor.token;
  const negated = (isNot: boolean, test: Expression): Expression =>
    isNot ? call('not', [test], at) : test;

  if (cursor.accept('IS')) {
    const isNot = cursor.accept('NOT');
    const what = cursor.expect('NULL', 'UNKNOWN', 'TRUE', 'FALSE', 'DISTINCT FROM');
    if (what === 'DISTINCT FROM')
      return negated(!isNot, call('<=>', [left, parseValue(cursor)], at));
    if (what === 'NULL' || what === 'UNKNOWN')
      return call(isNot ? 'isnotnull' : 'isnull', [left], at);
    return negated(isNot, call('<=>', [left, literal(BOOLEAN, what.toLowerCase(), at)], at));
  }

  const isNot = PREDICATES.some((word) => cursor.sees(word, 1)) && cursor.accept('NOT', '!');
  const word = cursor.take(...PREDICATES);
  if (word === undefined) return left;
  if (word === 'IN') return negated(isNot, parseIn(cursor, left, at));
  if (word === 'BETWEEN') {
    const bounds = [parseValue(cursor), cursor.after('AND', parseValue)];
    return negated(isNot, call('between', [left, ...bounds], at));
  }
  const matching = (...args: Expression[]): Expression =>
    negated(isNot, call(word.toLowerCase(), [left, ...args], at));
  const quantifier = cursor.sees('(', 1) && cursor.take('ANY', 'SOME', 'ALL');
  if (quantifier) {
    const patterns = cursor.bracketed(() => parseExpressions(cursor));
    return call(
      quantifier === 'ALL' ? 'and' : 'or',
      patterns.map((p) => matching(p)),
      at,
    );
  }
  const pattern = parseValue(cursor);
  if (!cursor.accept('ESCAPE')) return matching(pattern);
  return matching(pattern, literal(STRING, cursor.string(), at));
}

function parseIn(cursor: Cursor, left: Expression, at: Place): Expression {
  if (!seesSubquery(cursor)) {
    return call('in', [left, ...cursor.bracketed(() => parseExpressions(cursor))], at);
  }
  const query = cursor.bracketed(() => cursor.query());
  const isRow = left.kind === 'call' && left.name === 'struct';
  return { kind: 'subquery', form: 'in', query, left: isRow ? left.args : [left], at };
}

function parseUnary(cursor: Cursor): Expression {
  const at = cursor.token;
  const operator = cursor.take('-', '+', '~');
  if (!operator) return parsePostfix(cursor, parsePrimary(cursor));
  if (operator === '-' && cursor.token.kind === 'number') {
    return parsePostfix(cursor, numberLiteral(`-${cursor.next().text}`, at));
  }
  const name = { '-': 'negative', '+': 'positive', '~': '~' }[operator];
  return call(name, [cursor.nested(() => parseUnary(cursor))], at);
}

function parsePostfix(cursor: Cursor, value: Expression): Expression {
  const at = cursor.token;
  const further = (next: Expression): Expression => cursor.nested(() => parsePostfix(cursor, next));
  const operator = cursor.take('.', '[', '::', '? ::', 'COLLATE', ':');
  switch (operator) {
    case undefined:
      return value;
    case '.':
      return further({ kind: 'field', value, name: cursor.identifier(), at });
    case '[': {
      const key = cursor.nested(() => parseExpression(cursor));
      cursor.expect(']');
      return further(call('[]', [value, key], at));
    }
    case 'COLLATE':
      return further(call('collate', [value, literal(STRING, cursor.identifier(), at)], at));
    case ':':
      return further({ kind: 'path', value, steps: parsePath(cursor), at });
    default:
      return further({
        kind: 'cast',
        value,
        type: parseType(cursor),
        isTry: operator !== '::',
        at,
      });
  }
}
