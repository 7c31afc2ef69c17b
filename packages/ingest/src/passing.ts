/** These failures can be transient, and the next batch finds out whether the last batch was committed. */
export const PASSING = [
  'STORAGE_FAILURE',
  'CATALOG_FAILURE',
  'COMMIT_COORDINATOR_FAILURE',
  'COMMIT_OUTCOME_UNKNOWN',
  'KAFKA_UNAVAILABLE',
] as const;
export const MAX_PAUSE_MS = 30_000;
