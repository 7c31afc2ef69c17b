// The search page's files. They hold no data, so they need no token.
import { readFile } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import { ownFile } from './own-files.js';

const FILES = {
  'index.html': 'text/html',
  'page.js': 'text/javascript',
  'page.css': 'text/css',
  'icon.svg': 'image/svg+xml',
};

export async function addPage(app: FastifyInstance): Promise<void> {
  for (const [name, type] of Object.entries(FILES)) {
    const content = await readFile(ownFile(`page/${name}`));
    app.get(`/${name.replace('index.html', '')}`, (_, reply) =>
      reply.type(`${type}; charset=utf-8`).send(content),
    );
  }
}
