// Names that the server and the client must agree on.
export const CAPABILITIES = 'delta-sharing-capabilities';
export const TABLE_VERSION = 'delta-table-version';

/** A server that accepts search hints sends this header, with the version of the hint format. */
export const SEARCH_HEADER = 'lakegrep-search';
export const SEARCH_VERSION = '1';
/** The key of the hint in a query, and the key of the hint's result in a file's line. */
export const SEARCH_HINT = 'lakegrepSearchHint';
export const CANDIDATES = 'lakegrepCandidates';
export const MAX_BODY_BYTES = 1 << 20;

/** Reads `a=b,c;d=e`, in lower case. */
export function parseCapabilities(header: string | null | undefined): Map<string, string[]> {
  const pairs = (header ?? '')
    .toLowerCase()
    .replaceAll(' ', '')
    .split(';')
    .map((pair) => pair.split('='));
  return new Map(pairs.map(([key = '', values = '']) => [key, values.split(',')]));
}
