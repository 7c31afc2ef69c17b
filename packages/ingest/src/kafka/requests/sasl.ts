import type { Request } from './wire.js';

export interface SaslAnswer {
  readonly errorCode: number;
  readonly errorMessage: string;
  readonly authBytes: Buffer;
  /** Zero if the login does not expire. */
  readonly sessionLifetimeMs: bigint;
}

/** After version 0, the login's messages would not be framed as requests. */
export function saslHandshake(
  mechanism: string,
): Request<{ errorCode: number; mechanisms: string[] }> {
  return {
    name: 'SaslHandshake',
    key: 17,
    oldest: 1,
    newest: 1,
    firstFlexible: Infinity,
    write: (fields) => fields.string(mechanism),
    read: (fields) => ({
      errorCode: fields.plain.readInt16(),
      mechanisms: fields.structs(() => fields.string()),
    }),
  };
}

export function saslAuthenticate(message: Buffer): Request<SaslAnswer> {
  return {
    name: 'SaslAuthenticate',
    key: 36,
    oldest: 0,
    newest: 2,
    firstFlexible: 2,
    write: (fields) => fields.bytes(message),
    read: (fields, version) => ({
      errorCode: fields.plain.readInt16(),
      errorMessage: fields.string(),
      authBytes: fields.bytes(),
      sessionLifetimeMs: version >= 1 ? fields.plain.readInt64() : 0n,
    }),
  };
}
