import { BlockList, isIP } from 'node:net';
import { LakegrepError } from '@lakegrep/core';

/** Parses a list such as `10.0.0.0/8, 2001:db8::/32, 192.0.2.7`. */
export function parseRanges(text: string): BlockList {
  const ranges = new BlockList();
  for (const range of text.split(',')) {
    const [, address = '', bits] = /^\s*([^/\s]+)(?:\/(\d{1,3}))?\s*$/.exec(range) ?? [];
    const most = { 4: 32, 6: 128 }[isIP(address)];
    if (most === undefined || Number(bits ?? 0) > most) {
      const detail = `"${range.trim()}" is not a range of addresses. Give ranges such as 10.0.0.0/8, separated by commas.`;
      throw new LakegrepError('INVALID_PARAMETER_VALUE', detail);
    }
    ranges.addSubnet(address, Number(bits ?? most), familyOf(address));
  }
  return ranges;
}

export function isInRanges(text: string, address: string): boolean {
  return isIP(address) !== 0 && parseRanges(text).check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
