import { setTimeout as sleep } from 'node:timers/promises';
import { LakegrepError } from '@lakegrep/core';
import { checkArgument, hasCode, invalidArgument, is } from '@lakegrep/core/internal';
import type { Feed } from './feed.js';
import { FileFeed, type Purpose } from './files/file-feed.js';
import type { Source } from './files/sources.js';
import { type Hooks, Loader, type LoadResult } from './loader.js';
import { checkedLoadOptions } from './option-kinds.js';
import { type LoadOptions, type LoadSettings, settingsOf } from './options.js';

/** These can pass by themselves, and the next batch sees what the last one did or did not commit. */
const PASSING = [
  'STORAGE_FAILURE',
  'COMMIT_COORDINATOR_FAILURE',
  'COMMIT_OUTCOME_UNKNOWN',
  'KAFKA_UNAVAILABLE',
] as const;
const MAX_PAUSE_MS = 30_000;

/** Appends what is new in the sources to a Delta table, in one commit: all of it, or none. */
export function load(sources: readonly Source[], options: LoadOptions): Promise<LoadResult> {
  return loadWith(sources, options, 'once');
}

export async function loadWith(
  sources: readonly Source[],
  options: LoadOptions,
  purpose: Purpose,
  hooks?: Hooks,
): Promise<LoadResult> {
  const settings = settingsOf(checkedLoadOptions(options));
  const feed = await openFeed(sources, settings, purpose);
  try {
    const loader = new Loader(feed, settings, hooks);
    const result = await loader.batch();
    if (result) return result;
    const detail = `The input has no values, so ${loader.table} was not created. Check the source.`;
    throw new LakegrepError('LOAD_NO_INPUT', detail);
  } finally {
    await feed.close();
  }
}

/**
 * Keeps loading what is new, and yields each batch once it is committed and the indexes are
 * refreshed. It ends when the caller stops asking, or by the signal.
 */
export async function* follow(
  sources: readonly Source[],
  options: LoadOptions,
): AsyncGenerator<LoadResult, never> {
  const settings = settingsOf(checkedLoadOptions(options));
  const { signal, pollMs, onWarning } = settings;
  if (settings.force)
    throw invalidArgument('A load that follows cannot be forced. Force one first.');
  const feed = await openFeed(sources, settings, 'follow');
  try {
    const loader = new Loader(feed, settings);
    for (let failures = 0; ;) {
      const result = await loader.batch().then(
        (batch) => ((failures = 0), batch),
        (error: unknown) => {
          if (!hasCode(error, ...PASSING) || !loader.hasStarted) throw error;
          onWarning(new LakegrepError(error.code, `${error.detail} The load will try again.`));
          failures++;
        },
      );
      if (result && result.rows + result.malformed + result.newColumns.length > 0) yield result;
      const pause = failures > 0 ? Math.min(250 * 2 ** failures, MAX_PAUSE_MS) : pollMs;
      if (failures > 0 || !loader.isBehind)
        await sleep(pause, undefined, { signal }).catch(() => undefined);
      signal?.throwIfAborted();
    }
  } finally {
    await feed.close();
  }
}

async function openFeed(
  sources: readonly Source[],
  settings: LoadSettings,
  purpose: Purpose,
): Promise<Feed> {
  const stream = is.iterableOf(is.either(is.bytes, is.string));
  checkArgument('The sources', sources, is.arrayOf(is.either(is.string, stream)));
  const { subscribe, 'kafka.bootstrap.servers': servers = '' } = settings;
  const named = subscribe?.split(',').map((topic) => `kafka://${servers}/${topic.trim()}`) ?? [];
  const all = [...sources, ...named];
  const isTopic = (source: Source): source is string =>
    typeof source === 'string' && /^kafka:/i.test(source);
  if (!all.some(isTopic)) return new FileFeed(all, settings, purpose);
  if (!all.every(isTopic) || purpose === 'copy')
    throw invalidArgument(
      'Kafka topics are loaded by a lakegrep load of their own, with no files.',
    );
  const { KafkaFeed } = await import('./kafka/kafka-feed.js');
  return KafkaFeed.open(all, settings, purpose === 'follow');
}
