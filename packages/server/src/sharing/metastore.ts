// The routes that another metastore can call without a token.
import { CARD_PATH, NOTICE_PATH, readCard } from '@lakegrep/sharing/internal';
import { Refusal, RequestParameters } from '@lakegrep/sharing/internal/server';
import type { FastifyInstance } from 'fastify';
import type { SharingService } from './service.js';

const MAX_NOTICE_BYTES = 4096;

export function addMetastore(app: FastifyInstance, service: SharingService): void {
  const { identity, providers } = service.catalog;
  app.get(CARD_PATH, () => ({ card: identity.card() }));

  app.post(
    NOTICE_PATH,
    { config: { action: 'announceProvider' }, bodyLimit: MAX_NOTICE_BYTES },
    (request) => {
      const card = readCard(new RequestParameters(request.body).raw('card'));
      if (card?.to !== identity.keys.id)
        throw new Refusal(
          400,
          'The notice is not for this metastore. Check the id and the endpoint.',
        );
      service.visit(request).parameters.metastore_id = card.id;
      if (!providers.announce(card))
        throw new Refusal(
          403,
          'This metastore accepts no more notices from providers. Its admin can add the provider with CREATE PROVIDER.',
        );
      service.record(request);
      return {};
    },
  );
}
