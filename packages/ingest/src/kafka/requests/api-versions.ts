import type { Request } from './wire.js';

/** The versions that a broker serves, by the key of the request. */
export type ServedVersions = ReadonlyMap<number, Readonly<Record<'oldest' | 'newest', number>>>;

/** Every broker serves version 0, before a login too. */
export const API_VERSIONS: Request<ServedVersions> = {
  name: 'ApiVersions',
  key: 18,
  oldest: 0,
  newest: 0,
  firstFlexible: 3,
  write: () => undefined,
  read(fields) {
    const { plain } = fields;
    plain.readInt16(); // After an error the list is empty, which no request can pass.
    const entry = () =>
      [plain.readInt16(), { oldest: plain.readInt16(), newest: plain.readInt16() }] as const;
    return new Map(fields.structs(entry));
  },
};
