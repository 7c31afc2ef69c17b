// lakegrep's server.
import { type Server, startServer } from '@lakegrep/server';
import { openSession } from '@lakegrep/sql';
import { peak, serve } from '../process/serve.js';
import { quote } from './sql.js';

export interface Profile {
  readonly endpoint: string;
  readonly bearerToken: string;
}

interface SetUp {
  readonly home: string;
  /** By name, their folders. */
  readonly tables: Record<string, string>;
}

/** All the clients have one address, and the limit on its rate is not what is measured. */
const RATE_LIMIT = 1e9;
/** Often enough for upkeep to run during a measurement. */
const MAINTAIN_SECONDS = 10;
/** Clients that stall must stay for a whole measurement. */
const STALL_SECONDS = 300;

async function start({ home, tables }: SetUp): Promise<Server> {
  const session = openSession({ home });
  for (const [name, folder] of Object.entries(tables))
    await session.sql(`CREATE TABLE ${name} LOCATION ${quote(folder)}`);
  await session.close();
  return startServer({
    home,
    port: 0,
    rateLimit: RATE_LIMIT,
    maintainSeconds: MAINTAIN_SECONDS,
    stallSeconds: STALL_SECONDS,
  });
}

const operations = {
  /** Gives the admin's way in. */
  async serve(setUp: SetUp): Promise<Profile> {
    const { url, signInLink = '' } = await start(setUp);
    return { endpoint: `${url}/api/v1`, bearerToken: signInLink.replace(/^.*=/, '') };
  },

  /** Each table is `s.default.NAME`. */
  async share(setUp: SetUp): Promise<Profile> {
    await start(setUp);
    const session = openSession({ home: setUp.home });
    const script = `CREATE SHARE s; ALTER SHARE s ADD SCHEMA default; CREATE RECIPIENT r;
      GRANT SELECT ON SHARE s TO RECIPIENT r; DESCRIBE RECIPIENT r`;
    let link = '';
    for await (const result of session.script(script))
      for await (const batch of result) link = String(batch.getChild('activation_link')?.get(0));
    await session.close();
    return (await (await fetch(link, { method: 'POST' })).json()) as Profile;
  },

  memory: (): number => process.memoryUsage.rss(),
  cpuMs(): number {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
  peak,
};

export type ServerOperations = typeof operations;
serve(operations);
