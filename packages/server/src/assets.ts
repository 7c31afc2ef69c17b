// The search page's files. They hold no data, so they need no token.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { FastifyInstance } from 'fastify';

const FILES = {
  'index.html': 'text/html',
  'page.js': 'text/javascript',
  'page.css': 'text/css',
  'icon.svg': 'image/svg+xml',
};

export async function addPage(app: FastifyInstance): Promise<void> {
  // By the package's name, since the command's bundle has moved this module.
  const folder = join(dirname(createRequire(import.meta.url).resolve('@lakegrep/server')), 'page');
  for (const [name, type] of Object.entries(FILES)) {
    const content = await readFile(join(folder, name));
    app.get(`/${name.replace('index.html', '')}`, (_, reply) =>
      reply.type(`${type}; charset=utf-8`).send(content),
    );
  }
}
