/** A progress report, as passed to `onProgress`. */
export interface Progress {
  /** The current stage, in a word such as "Indexing". */
  readonly stage: string;
  readonly doneBytes: number;
  /** Absent if the size of the input is unknown. */
  readonly totalBytes?: number;
}

/** Options shared by calls that can take a long time. */
export interface LongCallOptions {
  /** Cancels the call, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called as the work advances. */
  readonly onProgress?: (progress: Progress) => void;
}
