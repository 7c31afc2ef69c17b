// lakegrep's server, sharing the tables of one folder each with one recipient.
import { startServer } from '@lakegrep/server';
import { openSession } from '@lakegrep/sql';
import { peak, serve } from '../process/serve.js';
import { quote } from './sql.js';

export interface Profile {
  readonly endpoint: string;
  readonly bearerToken: string;
}

/** All the clients have one address, and the limit on its rate is not what is measured. */
const RATE_LIMIT = 1e9;

const operations = {
  /** Each table is `s.default.NAME`. */
  async share({
    home,
    tables,
  }: {
    home: string;
    tables: Record<string, string>;
  }): Promise<Profile> {
    await startServer({ home, port: 0, rateLimit: RATE_LIMIT });
    const session = openSession({ home });
    for (const [name, folder] of Object.entries(tables))
      await session.sql(`CREATE TABLE ${name} LOCATION ${quote(folder)}`);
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
