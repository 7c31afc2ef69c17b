// @module-tag slow
import { idsOf, naiveMatch, useDeltalake, useScratch, wordsOf } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { append, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const TYPES = { id: 'int64', msg: 'string', detail: 'string' };

// Any character that this Node.js knows, and often the ones whose case is hard.
const anyCharacter = fc
  .string({ unit: 'binary', minLength: 1, maxLength: 1 })
  .filter((c) => !/\p{Cn}/u.test(c));
const fragment = fc.oneof(
  anyCharacter,
  fc.constantFrom(...'aAbkKsSiI  .-\0\nİıſ\u212aßẞΣσςµμÉé\u0307\u0345日本𐐀𐐨ǅﬅ'),
  fc.constantFrom(
    'error',
    'ERROR',
    'Status',
    'ΟΔΟΣ',
    ' user ',
    '10.20.30.40',
    '123456789',
    '日本語',
  ),
);
const text = fc.array(fragment, { maxLength: 14 }).map((parts) => parts.join(''));
const values = fc.array(fc.record({ msg: fc.option(text), detail: fc.option(text) }), {
  minLength: 1,
  maxLength: 8,
});

const change = fc.oneof(
  fc.record({ kind: fc.constantFrom('load', 'write'), values }),
  fc.record({ kind: fc.constant('delete'), remainder: fc.nat(2) }),
  fc.record({ kind: fc.constant('refresh'), full: fc.boolean() }),
);

// Most patterns are cut from a value that was written, or few would match.
const search = fc.record({
  source: fc.nat(),
  from: fc.nat(6),
  length: fc.nat(24),
  recase: fc.constantFrom('normalize', 'toString', 'toUpperCase', 'toLowerCase'),
  instead: fc.option(text, { freq: 2 }).map((other) => (other?.length < 8 ? other : null)),
  options: fc.record({
    columns: fc.constantFrom(['msg'], ['detail'], ['msg', 'detail']),
    mode: fc.constantFrom('substring', 'word'),
    ignoreCase: fc.boolean(),
  }),
});
const steps = fc.array(fc.tuple(change, fc.array(search, { minLength: 5, maxLength: 5 })), {
  minLength: 4,
  maxLength: 8,
});

/** A real table, and the rows that it should hold. */
class Model {
  location = scratch();
  rows = [];
  texts = [''];
  #nextId = 0;

  async apply({ kind, values, remainder, full }) {
    const { location: table } = this;
    if (kind === 'refresh') return this.table.refreshIndex('ix', { full });
    if (kind === 'delete') {
      this.rows = this.rows.filter(({ id }) => id % 3 !== remainder);
      return deltalake('delete', { table, where: `id % 3 = ${remainder}` });
    }
    const rows = values.map((row) => ({ id: this.#nextId++, ...row }));
    this.rows.push(...rows);
    this.texts.push(...rows.flatMap(({ msg, detail }) => [msg ?? [], detail ?? []].flat()));
    return kind === 'load'
      ? append(table, rows)
      : deltalake('write', { table, rows, types: TYPES, mode: 'append' });
  }

  patternFor({ source, from, length, recase, instead }) {
    const characters = [...this.texts[source % this.texts.length]];
    const part = characters.slice(from, from + length).join('');
    return instead ?? part[recase]();
  }
}

const ngrams = [3, 4, 5, 6, 7, 8, 9, 10].map((ngramSize) => ({ tokenizer: 'ngram', ngramSize }));
const splits = [1, 2, 3, 5].map((minTokenLength) => ({ tokenizer: 'split', minTokenLength }));

test.each([...ngrams, ...splits].map((tokenizer, seed) => [tokenizer, seed]))(
  'an index with %j, a scan and a naive matcher always agree',
  async (tokenizer, seed) => {
    const seen = { matches: 0, skips: 0 };
    const property = fc.asyncProperty(values, steps, async (first, history) => {
      const model = new Model();
      await model.apply({ kind: 'write', values: first });
      const table = (model.table = await open(model.location));
      await table.createIndex('ix', tokenizer);

      for (const [step, searches] of history) {
        await model.apply(step);
        for (const { options, ...recipe } of searches) {
          const pattern = model.patternFor(recipe);
          if (options.mode === 'word' && wordsOf(pattern).length === 0) continue;
          const expected = model.rows
            .filter((row) => naiveMatch(row, pattern, options))
            .map(({ id }) => id);
          const indexed = table.search(pattern, options);
          expect(await idsOf(indexed), pattern).toEqual(expected);
          expect(
            await idsOf(table.search(pattern, { ...options, useIndex: false })),
            pattern,
          ).toEqual(expected);
          seen.matches += Math.sign(expected.length);
          seen.skips += Math.sign(indexed.stats.filesTotal - indexed.stats.filesRead);
        }
      }
    });
    await fc.assert(property, { seed, numRuns: 10 });
    // Or the agreement would be that of searches that find nothing, or of an index that is not used.
    expect(seen.matches).toBeGreaterThan(30);
    expect(seen.skips).toBeGreaterThan(5);
  },
);
