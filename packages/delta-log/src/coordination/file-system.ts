import { commitLocation } from '../paths.js';
import type { CommitCoordinator } from './coordinator.js';

/** That of a table which names none: whoever creates a version's file has that version. */
export const fileSystem: CommitCoordinator = {
  register: () => Promise.resolve({}),
  commit: ({ store, location }, { version, content }) =>
    store.putIfAbsent(commitLocation(location, version), content),
  commits: () => Promise.resolve({ latestVersion: undefined, staged: [] }),
  backfilled: () => Promise.resolve(),
};
