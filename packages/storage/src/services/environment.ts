import { RequestFailure } from '../remote/failure.js';

/** The first of these variables that is set and not empty. */
export function variable(...names: string[]): string | undefined {
  return names.map((name) => process.env[name]).find(Boolean);
}

export function isOn(value: string | undefined): boolean {
  return /^(1|true|yes|on)$/i.test(value ?? '');
}

/** Checks an endpoint, and gives it with no trailing slash. `source` says where it was set. */
export function endpointUrl(endpoint: string, source: string): string {
  if (/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)) return endpoint.replace(/\/+$/, '');
  throw new RequestFailure('bad-setting', `${source} is not a URL. Write it as https://HOST:PORT`);
}
