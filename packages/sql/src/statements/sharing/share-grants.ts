import { sqlName } from '@lakegrep/core/internal';
import { parseExpiry } from '../expiry.js';
import { listing } from '../listing.js';
import type { Grammars } from '../statement.js';
import { tellRecipient } from './recipients.js';
import { forAdmin, found, parseName } from './sharing-clauses.js';

const HEADING = {
  share: 'string',
  recipient: 'string',
  privilege: 'string',
  expires_at: 'timestamp',
} as const;

export const shareGrants: Grammars = {
  'GRANT SELECT ON SHARE|REVOKE SELECT ON SHARE'(cursor, start) {
    const isGrant = start.startsWith('GRANT');
    const share = parseName(cursor, 'share');
    cursor.expect(isGrant ? 'TO RECIPIENT' : 'FROM RECIPIENT');
    const recipient = parseName(cursor, 'recipient');
    const expiry = isGrant ? parseExpiry(cursor) : undefined;
    return forAdmin({ share, recipient }, async (run, { shares, recipients, clock }) => {
      const what = await found(shares, share);
      const who = await found(recipients, recipient);
      if (isGrant) {
        shares.grant(what, who, expiry?.(clock()));
        await tellRecipient(run, who);
      } else shares.revoke(what, who);
      return {
        message: `${sqlName([who.name])} can ${isGrant ? '' : 'no longer '}read the share ${sqlName([what.name])}.`,
      };
    });
  },

  'SHOW GRANTS ON SHARE|SHOW GRANT ON SHARE|SHOW GRANTS TO RECIPIENT|SHOW GRANT TO RECIPIENT'(
    cursor,
    start,
  ) {
    const kind = start.endsWith('SHARE') ? 'share' : 'recipient';
    const name = parseName(cursor, kind);
    return forAdmin({ [kind]: name }, async (_, catalog) => {
      const grants = catalog.shares.grants(await found<unknown>(catalog[`${kind}s`], name));
      return listing(
        HEADING,
        grants.map(({ share, recipient, expiresAt }) => [
          share,
          recipient,
          'SELECT',
          expiresAt === null ? null : new Date(expiresAt),
        ]),
      );
    });
  },
};
