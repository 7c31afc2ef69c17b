import { once } from 'node:events';
import type { ServerOptions } from '@lakegrep/server';
import type { Command } from 'commander';
import { gathered, wholeNumber } from '../flags.js';
import type { Invocation } from '../invocation.js';

interface ServeFlags extends Pick<
  ServerOptions,
  | 'host'
  | 'port'
  | 'publicUrl'
  | 'urlSeconds'
  | 'rateLimit'
  | 'memoryLimit'
  | 'maxListMib'
  | 'maxSearches'
  | 'maxStatements'
  | 'maxWaiting'
  | 'searchMemory'
  | 'stallSeconds'
> {
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly trustProxy?: readonly string[];
  readonly allowHost?: readonly string[];
  readonly timeout?: number;
  readonly maintainEvery?: number;
}

export function addServeCommand(program: Command, invocation: Invocation): void {
  const count = (text: string): number => Number(wholeNumber(text));
  program
    .command('serve')
    .description('serve a search page, an HTTP API and Delta Sharing')
    .argument('[table]', "only this table, by its path, URL or name; the default is the catalog's")
    .option('--host <address>', 'where to listen; the default is 127.0.0.1')
    .option('--port <n>', '0 takes any that is free; the default is 8470', count)
    .option('--public-url <url>', 'where people reach it, if that is elsewhere')
    .option('--allow-host <name>', 'another name that it is reached by; repeat for more', gathered)
    .option('--tls-cert <file>', 'serve HTTPS with this certificate, in PEM')
    .option('--tls-key <file>', "that certificate's key")
    .option(
      '--trust-proxy <range>',
      'believe X-Forwarded-For from this address or range; repeat for more',
      gathered,
    )
    .option('--url-seconds <n>', "how long a shared file's URL lasts; the default is 3600", count)
    .option('--rate-limit <n>', 'calls in a minute from one address; the default is 6000', count)
    .option('--timeout <seconds>', 'how long a search or SQL may take; the default is 300', count)
    .option(
      '--memory-limit <size>',
      'what a call of SQL holds before it spills; the default is 1GB',
    )
    .option(
      '--search-memory <size>',
      'what all searches hold; the default is 256MB on up to 4 cores',
    )
    .option(
      '--stall-seconds <n>',
      'drop a client that takes nothing for so long; the default is 60',
      count,
    )
    .option(
      '--max-list-mib <n>',
      "the size of a search's list of patterns; the default is 1",
      count,
    )
    .option('--max-searches <n>', 'how many run at once; the default is 64', count)
    .option(
      '--max-statements <n>',
      'calls of SQL and index builds at once; the default is 4',
      count,
    )
    .option('--max-waiting <n>', 'how many may wait for a turn; the default is 256', count)
    .option(
      '--maintain-every <seconds>',
      'the pause between rounds of upkeep; 0 does none; the default is 60',
      count,
    )
    .addHelpText(
      'after',
      '\nExample:\n  lakegrep serve --host 0.0.0.0 --tls-cert cert.pem --tls-key key.pem',
    )
    .action(async (table: string | undefined, flags: ServeFlags, command: Command) => {
      const { tlsCert, tlsKey, trustProxy, allowHost, timeout, maintainEvery, ...sameNames } =
        flags;
      if ((tlsCert === undefined) !== (tlsKey === undefined))
        command.error('give both of --tls-cert and --tls-key');
      const { readNamedFile } = await import('../named-file.js');
      const tls =
        tlsCert !== undefined && tlsKey !== undefined
          ? { cert: await readNamedFile(tlsCert), key: await readNamedFile(tlsKey) }
          : undefined;
      const { startServer } = await import('@lakegrep/server');
      const { terminal, signal } = invocation;
      const log = (entry: object): void =>
        terminal.note(JSON.stringify({ time: new Date(), ...entry }));
      invocation.writing();
      const server = await startServer({
        ...sameNames,
        tls,
        trustedProxies: trustProxy,
        table,
        allowedHosts: allowHost,
        timeoutSeconds: timeout,
        maintainSeconds: maintainEvery,
        onLog: log,
        onWarning: ({ code, detail }) => log({ event: 'warning', code, detail }),
      });
      try {
        if (!tls && !trustProxy && !/^http:\/\/(127\.|localhost:|\[::1\])/.test(server.url))
          log({
            event: 'warning',
            detail: 'Without TLS, anyone on the network can read the tokens and the data.',
          });
        await terminal.printLine(`Listening at ${server.url}`);
        if (server.signInLink)
          await terminal.printLine(`Sign in as the admin: ${server.signInLink}`);
        if (!signal.aborted) await once(signal, 'abort');
      } finally {
        await server.close();
      }
    });
}
