import type { FineNeedle } from '@lakegrep/core/internal/search';
import { native, needlesJson } from '@lakegrep/tokenizer-native/internal';
import type { IndexIdentity } from './manifest.js';

/** Probing for more patterns than this costs about as much as reading the blocks. */
export const MAX_PROBED = 50_000;

/** Cached, since every segment of an index is probed with the same hashes. */
const known = new WeakMap<FineNeedle, Map<string, native.Needles>>();

/** Returns the needle's hashes, or undefined if the index cannot be used for this needle. */
export function needlesOf(
  { tokenizer, marksPaths }: IndexIdentity,
  needle: FineNeedle,
  isSameUnicode = true,
): native.Needles | undefined {
  if ((needle.anyOf?.length ?? 1) > MAX_PROBED || (needle.notStringAt && !marksPaths))
    return undefined;
  const tokenizerJson = JSON.stringify(tokenizer);
  const key = `${tokenizerJson} ${isSameUnicode}`;
  const byIndex = known.get(needle) ?? new Map<string, native.Needles>();
  const needles =
    byIndex.get(key) ?? new native.Needles(tokenizerJson, needlesJson(needle), isSameUnicode);
  known.set(needle, byIndex.set(key, needles));
  return needles;
}
