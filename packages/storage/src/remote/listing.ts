import type { FileEntry, StoreEntry } from '@lakegrep/core';
import { mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import { isFailure } from './failure.js';
import type { RemoteLocation } from './places.js';
import { fileEntry, type ObjectFacts } from './service.js';

export async function factsOf({
  bucket,
  key,
  request,
}: RemoteLocation): Promise<ObjectFacts | undefined> {
  if (key === '') return undefined;
  try {
    return await request((signal) => bucket.head(key, signal));
  } catch (error) {
    if (isFailure(error, 'missing')) return undefined;
    throw error;
  }
}

export async function describe(place: RemoteLocation): Promise<FileEntry | undefined> {
  const facts = await factsOf(place);
  return facts && fileEntry(place.key.slice(place.key.lastIndexOf('/') + 1), facts);
}

export async function listFolder(place: RemoteLocation, from: string): Promise<StoreEntry[]> {
  const prefix = place.key.replace(/[^/]$/, '$&/');
  // Services start after a key, not at it, and agree with our order only on ASCII.
  const before = from.replace(/[^!-~].*/s, '').slice(0, -1);
  const after = before === '' ? undefined : prefix + before;
  // An empty name is the object that some tools put in place of the folder itself.
  const isWanted = (name: string): boolean => name !== '' && name >= from;

  // A folder can come twice: as a prefix, and as such an object.
  const entries = new Map<string, StoreEntry>();
  const add = (entry: StoreEntry | undefined): void => {
    if (entry && isWanted(entry.name)) entries.set(`${entry.kind} ${entry.name}`, entry);
  };
  let token: string | undefined;
  do {
    const page = await place.request((signal) =>
      place.bucket.page({ prefix, after, token }, signal),
    );
    page.entries.forEach(add);
    const names = page.bareNames?.filter(isWanted) ?? [];
    const described = mapOrdered(names, { width: REQUEST_WIDTH }, (name) =>
      describe({ ...place, key: prefix + name }),
    );
    for await (const entry of described) add(entry);
    token = page.next;
  } while (token);
  return [...entries.values()].sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
}
