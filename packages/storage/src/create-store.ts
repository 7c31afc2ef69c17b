import type { Store } from '@lakegrep/core';
import { checkArgument, is, isUrl } from '@lakegrep/core/internal';
import { LocalStore, RecyclingLocalStore } from './local-store.js';
import type { ServiceSettings } from './remote/service.js';
import { checkedContent, FIRST_NAME, RANGES, SETTINGS } from './store-arguments.js';
import { type StoreOptions, withDefaults } from './store-options.js';

/** A store for local paths, S3, Azure, GCS and HTTP. It loads a cloud's SDK when first it needs it. */
export function createStore(options: StoreOptions = {}): Required<Store> {
  return routed(new LocalStore(), withDefaults(options));
}

/** The same with its defaults, reading local ranges into memory that the caller may `recycle`. */
export function createRecyclingStore(): Required<Store> {
  return routed(new RecyclingLocalStore(), withDefaults({}));
}

function routed(local: Store, checked: Required<StoreOptions>): Required<Store> {
  const grants = new Map<string, ServiceSettings>();
  let remote: Promise<Store> | undefined;

  async function route<T>(location: string, call: (store: Store) => Promise<T>): Promise<T> {
    checkArgument('The location', location, is.string);
    if (!isUrl(location)) return call(local);
    remote ??= import('./remote/remote-store.js').then(
      ({ RemoteStore }) => new RemoteStore(checked, grants),
    );
    return remote.then(call);
  }

  return {
    read: (location, identity) => route(location, (store) => store.read(location, identity)),
    readRanges: (location, ranges, identity) =>
      route(location, (store) => {
        checkArgument('The ranges', ranges, RANGES);
        return store.readRanges(location, ranges, identity);
      }),
    stat: (location) => route(location, (store) => store.stat(location)),
    list: (folder, from) =>
      route(folder, (store) => {
        checkArgument('from', from, FIRST_NAME);
        return store.list(folder, from);
      }),
    putIfAbsent: (location, content) =>
      route(location, (store) => store.putIfAbsent(location, checkedContent(content))),
    delete: (location) => route(location, (store) => store.delete(location)),
    presign: (location, seconds) =>
      route(location, async (store) => store.presign?.(location, seconds)),
    grant(prefix, settings) {
      checkArgument('The prefix', prefix, is.string);
      checkArgument('The settings', settings, SETTINGS);
      // Clients belong to a settings object, so an unchanged one keeps its connections.
      const isKnown = JSON.stringify(grants.get(prefix)) === JSON.stringify(settings);
      if (!isKnown) grants.set(prefix, { ...settings });
    },
  };
}
