import { isIP } from 'node:net';
import { TLSSocket } from 'node:tls';
import { LakegrepError } from '@lakegrep/core';
import { Connection, createAPI } from '@platformatic/kafka';
import { type BrokerAddress, formatAddress } from './address.js';
import { API_VERSIONS, type ServedVersions } from './requests/api-versions.js';
import { FieldReader, FieldWriter, type Request, type RequestKind } from './requests/wire.js';
import type { Security } from './security.js';

export interface ClientOptions extends Security {
  readonly clientId: string;
  readonly requestTimeout: number;
  /** Ends every connection. */
  readonly signal: AbortSignal;
}

const CONNECT_TIMEOUT = 8000;
/** A connection is given up after this share of its login's lifetime. */
const SESSION_SHARE = 0.8;

/** One connection to one broker. It is closed by its first failure, and never opened again. */
export class Broker {
  readonly name: string;
  /** The first byte that the server sent, which reveals whether it speaks another protocol. */
  firstByte: number | undefined;
  readonly #connection: Connection;
  readonly #closing = new AbortController();
  #served: ServedVersions = new Map();
  #expiresAt = Infinity;
  #failure: unknown;

  constructor(
    readonly address: BrokerAddress,
    readonly options: ClientOptions,
  ) {
    this.name = formatAddress(address);
    this.#connection = new Connection(options.clientId, {
      connectTimeout: CONNECT_TIMEOUT,
      requestTimeout: options.requestTimeout,
      tls: options.tls && { secureContext: options.tls },
      tlsServerName: isIP(address.host) === 0,
    });
    this.#connection.on('error', (error) => {
      this.#failure ??= error;
      this.close();
    });
    this.#connection.once('close', this.close);
  }

  /** False shortly before the login expires too, so that a new connection logs in again. */
  get isOpen(): boolean {
    return this.#connection.isConnected() && performance.now() < this.#expiresAt;
  }

  /** Whether the client rejected the server's certificate. */
  get isDistrusted(): boolean {
    const { socket } = this.#connection;
    return socket instanceof TLSSocket && Boolean(socket.authorizationError);
  }

  expireIn(sessionMs: number): void {
    if (sessionMs > 0) this.#expiresAt = performance.now() + SESSION_SHARE * sessionMs;
  }

  /**
   * Connects, learns the broker's versions and runs `greet`, all within one timeout. `closed` aborts
   * when the connection ends.
   */
  async connect<T>(greet: (closed: AbortSignal) => Promise<T>): Promise<T> {
    this.options.signal.throwIfAborted();
    this.options.signal.addEventListener('abort', this.close);
    const connected = this.#connection.connect(this.address.host, this.address.port);
    this.#connection.socket.once('data', ([first]: Buffer) => {
      this.firstByte = first;
      // A response starts with its length, and the first response is short, so its first byte is zero.
      if (first !== 0) this.close();
    });
    const timer = setTimeout(() => {
      this.#failure ??= new Error('the connection timed out');
      this.close();
    }, CONNECT_TIMEOUT);
    try {
      await connected;
      this.#served = await this.#send(API_VERSIONS, API_VERSIONS.newest);
      return await greet(this.#closing.signal);
    } catch (error) {
      this.close();
      throw error instanceof LakegrepError ? error : (this.#failure ?? error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Returns the newest version of a request that both sides know. */
  versionOf({ name, key, oldest, newest }: RequestKind): number {
    const served = this.#served.get(key);
    if (served && served.oldest <= newest && oldest <= served.newest)
      return Math.min(newest, served.newest);
    const detail = served
      ? `${this.name} serves versions ${served.oldest} to ${served.newest} of Kafka's ${name} request, and lakegrep needs one from ${oldest} to ${newest}.`
      : `${this.name} does not serve Kafka's ${name} request. It may be a very old broker, or a controller.`;
    throw new LakegrepError('KAFKA_FAILURE', detail);
  }

  /** A response that contains error codes is returned, not thrown. */
  async call<Answer>(request: Request<Answer>): Promise<Answer> {
    return this.#send(request, this.versionOf(request));
  }

  readonly close = (): void => {
    this.options.signal.removeEventListener('abort', this.close);
    this.#closing.abort();
    void this.#connection.close();
    // `close` alone waits for a server that may never read. Before `connect` there is no socket.
    (this.#connection.socket as Connection['socket'] | undefined)?.destroy();
  };

  async #send<Answer>(request: Request<Answer>, version: number): Promise<Answer> {
    const isFlexible = version >= request.firstFlexible;
    const api = createAPI<[], Answer>(
      request.key,
      version,
      () => {
        const fields = new FieldWriter(isFlexible);
        request.write(fields, version);
        return isFlexible ? fields.plain.appendTaggedFields() : fields.plain;
      },
      (_id, _key, _version, reader) => request.read(new FieldReader(reader, isFlexible), version),
      isFlexible,
      isFlexible,
    );
    try {
      return await api.async(this.#connection);
    } catch (error) {
      this.close();
      throw this.#failure ?? error;
    }
  }
}
