interface PasswordLogin {
  readonly mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512';
  readonly username: string;
  readonly password: string;
}

interface TokenLogin {
  readonly mechanism: 'OAUTHBEARER';
  /** Returns a token that is valid now, for the broker at `host`. */
  readonly token: (host: string, signal: AbortSignal) => Promise<string>;
  readonly extensions: Readonly<Record<string, string>>;
}

export type Login = (PasswordLogin | TokenLogin) & {
  /** Completes the sentence "The broker refused …". */
  readonly refusal: string;
};
