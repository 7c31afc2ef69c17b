import { SERVICES } from '../services/registry.js';
import type { StoreOptions } from '../store-options.js';
import { RequestFailure } from './failure.js';
import { type Attempt, Requests, type Traffic } from './requests.js';
import type { Bucket, StoreService, ServiceSettings } from './service.js';

/** A location, resolved. */
export interface RemoteLocation {
  readonly service: StoreService;
  readonly bucket: Bucket;
  readonly key: string;
  readonly request: <T>(attempt: Attempt<T>, traffic?: Traffic) => Promise<T>;
}

const NOTHING_GRANTED: ServiceSettings = {};

/** Finds the service, the grant and the client for a URL. */
export class Places {
  readonly #buckets = new WeakMap<ServiceSettings, Map<string, Promise<Bucket>>>();
  readonly #services = new Map<string, StoreService>();
  readonly #requests: Requests;

  constructor(
    private readonly options: Required<StoreOptions>,
    private readonly grants: ReadonlyMap<string, ServiceSettings>,
  ) {
    this.#requests = new Requests(options);
  }

  async find(location: string): Promise<RemoteLocation> {
    const [, written = '', authority = '', key = ''] =
      /^([^:]*):\/\/([^/]*)\/?(.*)$/s.exec(location) ?? [];
    const scheme = written.toLowerCase();
    const registration = SERVICES.find(({ schemes }) => schemes.includes(scheme));
    if (!registration) {
      const known = SERVICES.flatMap(({ schemes }) => schemes).join(', ');
      throw new RequestFailure(
        'bad-location',
        `no store serves it. Give a path, or a URL of ${known}`,
      );
    }
    // An HTTP client would resolve these, and so reach a place that no grant was matched with.
    if (/(^|\/)\.\.?(\/|$)/.test(key)) {
      throw new RequestFailure(
        'bad-location',
        'a URL cannot hold . or .. as a folder. Write it without',
      );
    }
    const service = this.#services.get(scheme) ?? (await registration.load()).service;
    this.#services.set(scheme, service);

    const granted = this.#grantFor(registration.schemes.map((s) => `${s}://${authority}/${key}/`));
    const buckets = this.#buckets.get(granted) ?? new Map<string, Promise<Bucket>>();
    this.#buckets.set(granted, buckets);
    const root = `${scheme}://${authority}`;
    let bucket = buckets.get(root);
    if (!bucket) {
      const { anonymous } = this.options;
      bucket = Promise.resolve(service.open({ scheme, authority, granted, anonymous }));
      buckets.set(root, bucket);
      bucket.catch(() => buckets.delete(root));
    }
    return {
      service,
      bucket: await bucket,
      key,
      request: (attempt, traffic) => this.#requests.make(service, attempt, traffic),
    };
  }

  /** The spellings end with a slash, so that a grant for `a/` also serves a listing of `a`. */
  #grantFor(spellings: readonly string[]): ServiceSettings {
    let best = { length: -1, settings: NOTHING_GRANTED };
    for (const [prefix, settings] of this.grants) {
      const { length } = prefix.replace(/^[^:]*/, '');
      const fits = spellings.some((spelling) => spelling.startsWith(prefix));
      if (fits && length >= best.length) best = { length, settings };
    }
    return best.settings;
  }
}
