import { commitLocation } from '../paths.js';
import type { CommitCoordinator } from './coordinator.js';

/**
 * The coordinator for a table that names none: the writer that creates a version's file wins that
 * version.
 */
export const fileSystem: CommitCoordinator = {
  register: () => Promise.resolve({}),
  commit: ({ store, location }, { version, content }) =>
    store.putIfAbsent(commitLocation(location, version), content),
  commits: () => Promise.resolve({ latestVersion: undefined, staged: [] }),
  backfilled: () => Promise.resolve(),
};
