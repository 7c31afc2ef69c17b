// The path in `column:a.b[0]['c d']`.
import { MAX_NESTING, tooDeep } from '../limits.js';
import { located } from '../sql-error.js';
import type { Cursor } from './cursor.js';
import type { PathStep } from './tree.js';

/** No array is this long, so every larger index is equivalent. */
export const PAST_THE_END = 2 ** 31;

/** The cursor is past the colon. */
export function parsePath(cursor: Cursor): PathStep[] {
  const steps = [cursor.accept('[') ? parseBracketed(cursor) : parseName(cursor)];
  for (let mark = cursor.take('.', '['); mark; mark = cursor.take('.', '[')) {
    if (steps.length >= MAX_NESTING) throw located(tooDeep(), cursor.token);
    steps.push(mark === '.' ? parseName(cursor) : parseBracketed(cursor));
  }
  return steps;
}

export function pathText(steps: readonly PathStep[]): string {
  const spelt = (step: PathStep, at: number): string => {
    if (step.kind === 'name') return at > 0 ? `.${step.name}` : step.name;
    return `[${step.kind === 'key' ? `'${step.name}'` : step.kind === 'index' ? step.index : '*'}]`;
  };
  return steps.map(spelt).join('');
}

function parseName(cursor: Cursor): PathStep {
  return { kind: 'name', name: cursor.identifier('a key') };
}

function parseBracketed(cursor: Cursor): PathStep {
  const step = parseSelector(cursor);
  cursor.expect(']');
  return step;
}

function parseSelector(cursor: Cursor): PathStep {
  if (cursor.accept('*')) return { kind: 'every' };
  if (cursor.token.kind === 'number') {
    return { kind: 'index', index: Math.min(Number(cursor.integer()), PAST_THE_END) };
  }
  return { kind: 'key', name: cursor.string('a key in quotes, a whole number or *') };
}
