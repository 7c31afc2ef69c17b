// lakegrep's server. Its tables are given by their folders.
import { type Server, startServer } from '@lakegrep/server';
import { openSession } from '@lakegrep/sql';
import { peak, serve } from '../process/serve.js';
import { quote } from './sql.js';

export interface Profile {
  readonly endpoint: string;
  readonly bearerToken: string;
}

/** All the clients have one address, and the limit on its rate is not what is measured. */
const RATE_LIMIT = 1e9;
/** Often enough for upkeep to run during a measurement. */
const MAINTAIN_SECONDS = 10;

async function start(home: string, tables: Record<string, string>): Promise<Server> {
  const session = openSession({ home });
  for (const [name, folder] of Object.entries(tables))
    await session.sql(`CREATE TABLE ${name} LOCATION ${quote(folder)}`);
  await session.close();
  return startServer({ home, port: 0, rateLimit: RATE_LIMIT, maintainSeconds: MAINTAIN_SECONDS });
}

const operations = {
  /** Gives the admin's way in. */
  async serve({
    home,
    tables,
  }: {
    home: string;
    tables: Record<string, string>;
  }): Promise<Profile> {
    const { url, signInLink = '' } = await start(home, tables);
    return { endpoint: `${url}/api/v1`, bearerToken: signInLink.replace(/^.*=/, '') };
  },

  /** Each table is `s.default.NAME`. */
  async share({
    home,
    tables,
  }: {
    home: string;
    tables: Record<string, string>;
  }): Promise<Profile> {
    await start(home, tables);
    const session = openSession({ home });
    const script = `CREATE SHARE s; ALTER SHARE s ADD SCHEMA default; CREATE RECIPIENT r;
      GRANT SELECT ON SHARE s TO RECIPIENT r; DESCRIBE RECIPIENT r`;
    let link = '';
    for await (const result of session.script(script))
      for await (const batch of result) link = String(batch.getChild('activation_link')?.get(0));
    await session.close();
    return (await (await fetch(link, { method: 'POST' })).json()) as Profile;
  },

  memory: (): number => process.memoryUsage.rss(),
  peak,
};

export type ServerOperations = typeof operations;
serve(operations);
