import { useEffect, useRef, useState } from 'preact/hooks';

export interface PageTask<T> {
  readonly state: 'idle' | 'running' | 'done' | 'cancelled' | 'failed';
  /** The last that the work gave. */
  readonly value: T | undefined;
  readonly error: unknown;
  /** Ends any earlier work. */
  readonly start: (work: (signal: AbortSignal) => AsyncIterable<T> | Promise<T>) => void;
  readonly cancel: () => void;
}

type Standing<T> = Pick<PageTask<T>, 'state'> & Partial<Pick<PageTask<T>, 'value' | 'error'>>;

/** Work that can be cancelled, and ends with its component. */
export function useTask<T>(): PageTask<T> {
  const [{ state, value, error }, set] = useState<Standing<T>>({ state: 'idle' });
  const current = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => current.current?.abort(), []);

  const start: PageTask<T>['start'] = (work) => {
    current.current?.abort();
    const { signal } = (current.current = new AbortController());
    const update = (change: Partial<Standing<T>>): void => {
      if (!signal.aborted) set((before) => ({ ...before, ...change }));
    };
    const run = async (): Promise<void> => {
      const given = work(signal);
      if (given instanceof Promise) update({ value: await given });
      else for await (const each of given) update({ value: each });
    };
    set({ state: 'running' });
    run().then(
      () => update({ state: 'done' }),
      (thrown: unknown) => update({ state: 'failed', error: thrown }),
    );
  };
  const cancel = (): void => {
    current.current?.abort();
    set((before) => (before.state === 'running' ? { ...before, state: 'cancelled' } : before));
  };
  return { state, value, error, start, cancel };
}
