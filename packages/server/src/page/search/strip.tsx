import { byteSize, counted, duration } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import type { Done, Stats } from '../../api/wire.js';

const NAMES = { skipped: 'skipped', read: 'read', unindexed: 'not yet indexed' };

/** The table's files, by what the search did with them. */
export function Strip({ stats, files = [] }: { stats: Stats; files: Done['files'] }): JSX.Element {
  const { filesTotal, filesRead, filesUnindexed, bytesRead, elapsedMs } = stats;
  const counts = { skipped: filesTotal - filesRead, read: filesRead, unindexed: filesUnindexed };
  const countOf = (state: keyof typeof NAMES): number =>
    files.length === filesTotal ? files.filter((each) => each === state).length : counts[state];
  return (
    <>
      <span>{duration(elapsedMs)}</span>
      <span class="strip" role="img" aria-label={counted(filesTotal, 'file')}>
        {files.map((state, at) => (
          <i key={at} class={state} title={NAMES[state]} />
        ))}
      </span>
      {(['skipped', 'read', 'unindexed'] as const).map((state) => (
        <span key={state} class="key">
          <i class={state} /> {counted(countOf(state), 'file')} {NAMES[state]}
        </span>
      ))}
      <span class="faint">{byteSize(bytesRead)} read</span>
    </>
  );
}
