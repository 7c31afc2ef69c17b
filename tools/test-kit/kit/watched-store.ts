import { LocalStore } from '@lakegrep/storage';

/** The local disk, with every call noted in `calls`. `before` may delay a call or make it fail. */
export function watchedStore(before = () => undefined) {
  const disk = new LocalStore();
  const store = { calls: [] };
  for (const method of ['read', 'readRanges', 'stat', 'list', 'putIfAbsent', 'delete']) {
    store[method] = async (location, argument) => {
      const call = { method, location, argument };
      store.calls.push(call);
      await before(call);
      return disk[method](location, argument);
    };
  }
  return store;
}
