import { groupBy } from '@lakegrep/core/internal';
import { FEW_TEXTS } from '@lakegrep/query/internal';
import type { ScanTest, TextTest } from '../compile/scan-test.js';

/**
 * Takes the operands of an OR, and merges many plain-text tests of one source into one test for a
 * list.
 */
export function withLists(operands: readonly ScanTest[]): ScanTest[] {
  const kindOf = (arm: ScanTest): string | ScanTest =>
    isPlain(arm) ? JSON.stringify([arm.source, arm.needle.ignoreCase, !arm.needle.isLoose]) : arm;
  return [...groupBy(operands.flatMap(armsOf), kindOf).values()].flatMap((alike) => {
    const plain = alike.filter(isPlain);
    const [first] = plain;
    if (!first || plain.length <= FEW_TEXTS) return alike;
    const anyOf = plain.map(({ needle }) => needle.text);
    return { ...first, needle: { ...first.needle, text: '', anyOf } };
  });
}

function armsOf(test: ScanTest): ScanTest[] {
  const isOpen = test.kind === 'or' || (test.kind === 'and' && test.operands.length === 1);
  return isOpen ? test.operands.flatMap(armsOf) : [test];
}

function isPlain(test: ScanTest): test is TextTest {
  if (test.kind !== 'text') return false;
  const { wholeWord, isWhole, isPhrase, beside, anyOf } = test.needle;
  return ![wholeWord, isWhole, isPhrase, beside, anyOf].some(Boolean);
}
