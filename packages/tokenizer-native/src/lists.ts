import type { FineNeedle } from '@lakegrep/core/internal/search';
import { PatternList } from '../native/binding.js';

/** The addon keeps a compiled list until its needle is garbage-collected. */
const compiled = new WeakMap<object, PatternList>();

/**
 * Serialises a value that may hold needles, for the addon. Each pattern list is compiled once, and
 * then referred to by its id.
 */
export function needlesJson(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) => (isList(part) ? named(part) : part));
}

function isList(part: unknown): part is FineNeedle & { readonly anyOf: string[] } {
  return typeof part === 'object' && part !== null && Array.isArray((part as FineNeedle).anyOf);
}

function named(needle: FineNeedle & { readonly anyOf: string[] }): object {
  const { anyOf, ...conditions } = needle;
  const list = compiled.get(needle) ?? new PatternList(anyOf, JSON.stringify(conditions));
  compiled.set(needle, list);
  return { ...conditions, list: list.id };
}
