import { writeFileSync } from 'node:fs';
import { startServer } from '@lakegrep/server';
import { onTestFinished } from 'vitest';
import { useLakehouses } from '../../sql/test/sessions.js';

export const DAY = 86_400_000;
export const DELTA = 'responseformat=delta;readerfeatures=deletionvectors,columnmapping';

/** Ids 0 to 7 in two commits. The even ones are in the region US, and the odd ones in EU. */
export const logsTable = (clauses = '', name = 'logs') => {
  const insert = (first) => `INSERT INTO ${name} SELECT id, if(id % 2 = 0, 'US', 'EU'),
    concat('request ', md5(string(id))) FROM range(${first}, ${first + 4})`;
  return `CREATE TABLE ${name} (id INT, region STRING, message STRING) PARTITIONED BY (region) ${clauses};
    ${insert(0)}; ${insert(4)}`;
};

export const ids = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);

/** Call it at the top of a test file. Each call of `provider` serves a new home, in which `script` has run. */
export function useProviders() {
  const { scratch, lakehouse } = useLakehouses();

  async function provider(script = '', options = {}) {
    let ahead = 0;
    const clock = () => Date.now() + ahead;
    const warnings = [];
    const house = lakehouse({ clock });
    const onWarning = (warning) => warnings.push(warning);
    const server = await startServer({
      home: house.home,
      port: 0,
      clock,
      onWarning,
      maintainSeconds: 0,
      ...options,
    });
    onTestFinished(() => server.close());
    await house.sql(script);

    const linkOf = async (name) => (await house.sql(`DESC RECIPIENT ${name}`))[0].activation_link;
    const activate = async (name) => {
      const path = new URL(await linkOf(name)).pathname;
      const profile = await (await fetch(server.url + path, { method: 'POST' })).json();
      const file = scratch('config.share');
      writeFileSync(file, JSON.stringify(profile));
      return { ...callerOf(profile), profile, file };
    };
    /** A new recipient that is granted the share. */
    const recipient = async (name = 'partner', { share = 's', clauses = '' } = {}) => {
      await house.sql(`CREATE RECIPIENT ${name} ${clauses};
        GRANT SELECT ON SHARE ${share} TO RECIPIENT ${name}`);
      return activate(name);
    };
    /** The API, with a new token of that user's. */
    const user = async (name = 'admin', clauses = '') => {
      if (name !== 'admin') await house.sql(`CREATE USER IF NOT EXISTS ${name}`);
      const [token] = await house.sql(`CREATE TOKEN FOR ${name} ${clauses}`);
      return Object.assign(apiOf(server.url, token.token), token);
    };
    const wait = (ms) => (ahead += ms);
    return { ...house, server, warnings, linkOf, activate, recipient, user, wait };
  }
  /** One with the real clock, which lets it run SQL in workers as the command does. */
  const team = (script, options) => provider(script, { clock: undefined, ...options });
  return { scratch, lakehouse, provider, team };
}

/** Speaks the protocol by hand. A call with a body is a POST. */
export function callerOf({ endpoint, bearerToken }) {
  const call = async (path, body, headers = {}) => {
    const response = await fetch(`${endpoint}/shares${path}`, {
      method: body === undefined ? 'GET' : 'POST',
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: { ...(bearerToken && { authorization: `Bearer ${bearerToken}` }), ...headers },
    });
    const text = await response.text();
    const lines = text.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
    const files = lines.flatMap((line) => line.file ?? line.add ?? line.cdf ?? line.remove ?? []);
    return { status: response.status, headers: response.headers, text, lines, files };
  };
  const table = (rest, name = 'logs') => `/s/schemas/default/tables/${name}/${rest}`;
  return {
    call,
    query: (body = {}, name, headers) => call(table('query', name), body, headers),
    get: (rest, name, headers) => call(table(rest, name), undefined, headers),
  };
}

/** A function that calls the API. A call with a body is a POST, unless it says otherwise. */
export function apiOf(url, token) {
  const send = (path, body, { method = body ? 'POST' : 'GET', signal } = {}) =>
    fetch(new URL(path, `${url}/api/v1/`), {
      method,
      signal,
      body: body && JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { 'content-type': 'application/json' }),
      },
    });
  const call = async (...args) => {
    const response = await send(...args);
    const text = await response.text();
    const isJson = /json/.test(response.headers.get('content-type'));
    const lines = isJson ? text.split('\n').flatMap((line) => (line ? JSON.parse(line) : [])) : [];
    return {
      status: response.status,
      text,
      lines,
      rows: lines.flatMap(({ rows = [] }) => rows),
      ...lines.at(-1),
    };
  };
  return Object.assign(call, { send });
}
