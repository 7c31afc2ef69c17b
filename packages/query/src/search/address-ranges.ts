// Turns ranges of IP addresses into a term.
import { LakegrepError } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { plainNeedle, type Term } from './terms.js';

export function rangeTerm(ranges: readonly string[]): Term {
  const literal = plainNeedle();
  const prefixes = ranges.map(prefixesOf);
  if (prefixes.includes(undefined)) return { needle: { ...literal, ranges }, clauses: [] };
  const anyOf = [...new Set(prefixes.flatMap((texts) => texts ?? []))];
  const start = anyOf.length > 1 ? { ...literal, anyOf } : { ...literal, text: present(anyOf[0]) };
  return { needle: { ...literal, ranges, beside: [start] }, clauses: [[start]] };
}

/**
 * Returns texts of whole octets, with one of which each address in the range starts. Returns
 * undefined for IPv6, in which an address has too many spellings.
 */
function prefixesOf(range: string): string[] | undefined {
  // Loaded lazily, since other searches would wait for the module to load.
  const { isIP } = process.getBuiltinModule('node:net');
  const [, address = '', length] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(range) ?? [];
  const family = isIP(address);
  const width = family === 4 ? 32 : 128;
  const bits = Number(length ?? width);
  if (family === 0 || bits > width) {
    const detail = `${JSON.stringify(range)} is not a range of IP addresses. Give one such as 10.1.0.0/16 or 2001:db8::/32.`;
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail);
  }
  if (family === 6 || bits === 0) return undefined;

  const count = Math.ceil(bits / 8);
  const octets = address.split('.').slice(0, count).map(Number);
  const size = 2 ** (8 * count - bits);
  const first = Math.floor(present(octets.pop()) / size) * size;
  const end = count < 4 ? '.' : '';
  return Array.from({ length: size }, (_, at) => [...octets, first + at].join('.') + end);
}
