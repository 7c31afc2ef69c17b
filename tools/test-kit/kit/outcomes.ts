import { Readable } from 'node:stream';
import { expect } from 'vitest';

export async function jsonLinesOf(results) {
  const chunks = [];
  for await (const chunk of results.jsonLines()) chunks.push(chunk);
  return Buffer.concat(chunks).toString().split('\n').slice(0, -1);
}

export async function rowsOf(results) {
  return (await jsonLinesOf(results)).map((line) => JSON.parse(line));
}

export async function idsOf(results) {
  return (await rowsOf(results)).map(({ id }) => id).sort((a, b) => a - b);
}

export function byId(rows) {
  return rows.toSorted((a, b) => a.id - b.id);
}

/** Rows as a source for `load`. */
export function jsonSource(rows) {
  return Readable.from([Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(''))]);
}

/** Matches an error with this code, whose message holds the given text. */
export function coded(code, text = '') {
  return expect.objectContaining({ code, message: expect.stringContaining(text) });
}
