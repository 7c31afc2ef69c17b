import { isIP } from 'node:net';
import { TLSSocket } from 'node:tls';
import { type API, Connection, ResponseError } from '@platformatic/kafka';
import { type BrokerAddress, formatAddress } from './address.js';
import type { Security } from './security.js';

export interface ClientOptions extends Security {
  readonly clientId: string;
  readonly requestTimeout: number;
  /** Ends every connection. */
  readonly signal: AbortSignal;
}

const CONNECT_TIMEOUT = 8000;

/** One connection to one broker. It is closed by its first failure, and never opened again. */
export class Broker {
  readonly name: string;
  /** The first byte that the server sent, by which another protocol can be told. */
  firstByte: number | undefined;
  readonly #connection: Connection;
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
      sasl: options.sasl,
    });
    this.#connection.on('error', (error) => {
      this.#failure ??= error;
      this.close();
    });
    this.#connection.once('close', this.close);
  }

  get isOpen(): boolean {
    return this.#connection.isConnected();
  }

  /** Whether it was this side that refused the other's certificate. */
  get isDistrusted(): boolean {
    const { socket } = this.#connection;
    return socket instanceof TLSSocket && Boolean(socket.authorizationError);
  }

  /** Connects, logs in, and does `greet`, all in a bounded time. */
  async connect<T>(greet: () => Promise<T>): Promise<T> {
    this.options.signal.throwIfAborted();
    this.options.signal.addEventListener('abort', this.close);
    const connected = this.#connection.connect(this.address.host, this.address.port);
    this.#connection.socket.once('data', ([first]: Buffer) => {
      this.firstByte = first;
      // An answer starts with its length, and the first is short.
      if (first !== 0) this.close();
    });
    const timer = setTimeout(() => {
      this.#failure ??= new Error('no answer in time');
      this.close();
    }, CONNECT_TIMEOUT);
    try {
      await connected;
      return await greet();
    } catch (error) {
      this.close();
      throw this.#failure ?? error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** An answer that holds error codes is given like any other. */
  async call<A extends unknown[], R>(api: API<A, R>, ...args: A): Promise<R> {
    try {
      return await api.async(this.#connection, ...args);
    } catch (error) {
      if (error instanceof ResponseError) return error.response as R;
      this.close();
      throw this.#failure ?? error;
    }
  }

  readonly close = (): void => {
    this.options.signal.removeEventListener('abort', this.close);
    void this.#connection.close();
    // That alone waits for a server which may never read. Before `connect` there is no socket.
    (this.#connection.socket as Connection['socket'] | undefined)?.destroy();
  };
}
