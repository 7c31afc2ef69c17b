import { expect, test } from 'vitest';
import { agrees, matcherOf } from '../src/measure/answers.js';
import { toQuery } from '../src/measure/probes.js';
import { question } from '../src/measure/series.js';

const a = ['1', 'a'];
const b = ['2', null];
const c = ['3', 'c'];

test('rows agree in any order, and only if they are all there, whole', () => {
  expect(agrees([b, a], [a, b])).toBe(true);
  expect(agrees([a], [a, b])).toBe(false);
  expect(agrees([a, a], [a, b])).toBe(false);
  expect(agrees([a, ['2', 'null']], [a, b])).toBe(false);
});

test('a count agrees only with the same count', () => {
  expect(agrees(2, 2)).toBe(true);
  expect(agrees(2, 3)).toBe(false);
  expect(agrees(0, [])).toBe(false);
});

test('with a limit, any that many distinct matching rows will do', () => {
  expect(agrees([c, a], [a, b, c], 2)).toBe(true);
  expect(agrees([a], [a], 2)).toBe(true);
  expect(agrees([a], [a, b, c], 2)).toBe(false);
  expect(agrees([a, a], [a, b, c], 2)).toBe(false);
  expect(agrees([a, c], [a, b], 2)).toBe(false);
});

test.each(['plain', 'ignore-case', 'regex'] as const)('a %s query finds its literal', (form) => {
  const matcher = matcherOf(toQuery(question('ip', form), 'a.1 (b)'));
  expect(matcher.test('client=a.1 (b)')).toBe(true);
  expect(matcher.test('client=a_1 (b)')).toBe(false);
});
