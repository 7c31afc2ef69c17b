import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { Command } from 'commander';
import { wholeNumber } from '../flags.js';
import type { Invocation } from '../invocation.js';

interface Flags {
  readonly host?: string;
  readonly port?: number;
  readonly publicUrl?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly trustProxy?: readonly string[];
  readonly urlSeconds?: number;
  readonly rateLimit?: number;
}

export function addServeCommand(program: Command, invocation: Invocation): void {
  const count = (text: string): number => Number(wholeNumber(text));
  program
    .command('serve')
    .description("serve the catalog's shares over Delta Sharing")
    .option('--host <address>', 'where to listen; the default is 127.0.0.1')
    .option('--port <n>', '0 takes any that is free; the default is 8470', count)
    .option('--public-url <url>', 'where recipients reach it, if that is elsewhere')
    .option('--tls-cert <file>', 'serve HTTPS with this certificate, in PEM')
    .option('--tls-key <file>', "that certificate's key")
    .option(
      '--trust-proxy <range>',
      'believe X-Forwarded-For from this address or range; repeat for more',
      (range, earlier: readonly string[] | undefined) => [...(earlier ?? []), range],
    )
    .option('--url-seconds <n>', "how long a file's URL lasts; the default is 900", count)
    .option('--rate-limit <n>', 'calls in a minute from one address; the default is 6000', count)
    .addHelpText(
      'after',
      '\nExample:\n  lakegrep serve --host 0.0.0.0 --tls-cert cert.pem --tls-key key.pem',
    )
    .action(async ({ tlsCert, tlsKey, trustProxy, ...flags }: Flags, command: Command) => {
      if ((tlsCert === undefined) !== (tlsKey === undefined))
        command.error('give both of --tls-cert and --tls-key');
      const tls =
        tlsCert !== undefined && tlsKey !== undefined
          ? { cert: await pemIn(tlsCert), key: await pemIn(tlsKey) }
          : undefined;
      const { startServer } = await import('@lakegrep/server');
      const { terminal, signal } = invocation;
      invocation.writing();
      const server = await startServer({
        ...flags,
        tls,
        trustedProxies: trustProxy,
        onWarning: invocation.warn,
      });
      try {
        if (!tls && !trustProxy && !/^http:\/\/(127\.|localhost:|\[::1\])/.test(server.url))
          terminal.note(
            'Warning: without TLS, anyone on the network can read the tokens and the data.',
          );
        await terminal.printLine(`Listening at ${server.url}`);
        if (!signal.aborted) await once(signal, 'abort');
      } finally {
        await server.close();
      }
    });
}

function pemIn(path: string): Promise<Buffer> {
  return readFile(path).catch((cause: unknown) => {
    throw new LakegrepError(
      'FILE_NOT_FOUND',
      `${path} cannot be read: ${reasonOf(cause)}. Check the path.`,
      { cause },
    );
  });
}
