import type { PagedEntry } from '@lakegrep/index-format/internal';
import type { Build, TimedFile } from './build.js';
import { Entries } from './entry-ids.js';
import { signFiles } from './sign-files.js';

/** A segment that is in the store, and what a manifest needs in order to name it. */
export interface BuiltSegment extends Pick<Entries, 'readings'> {
  readonly entry: PagedEntry;
}

export async function buildSegment(
  build: Build,
  files: Iterable<TimedFile>,
): Promise<BuiltSegment> {
  const { folder, manifest } = build.index;
  const entries = new Entries();
  const blocks = signFiles(build, files, entries);
  const entry = await folder.writeSegment(build.store, manifest, { times: entries.times, blocks });
  return { entry, readings: entries.readings };
}
