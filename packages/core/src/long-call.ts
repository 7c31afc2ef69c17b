export interface Progress {
  /** What is being done, in a word such as "Indexing". */
  readonly stage: string;
  readonly doneBytes: number;
  /** Absent where the size of the input is not known. */
  readonly totalBytes?: number;
}

export interface LongCallOptions {
  /** Stops the call, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}
