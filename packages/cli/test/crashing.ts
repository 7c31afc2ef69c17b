// Loaders that are killed while their source grows.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { openTable } from '@lakegrep/query';
import { rowsOf } from '@lakegrep/test-kit';
import { expect, onTestFinished } from 'vitest';
import { BIN } from './processes.js';

const KILLS = 20;

/** Numbers from 0 up to 1, the same in each run. */
export function seeded(seed) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** A `load --follow`. `committed` settles when it has told of a batch, and fails if it ends first. */
export function startLoader(args) {
  const child = spawn(process.execPath, [BIN, 'load', ...args, '--follow', '--option=pollMs=10']);
  onTestFinished(() => child.kill('SIGKILL'));
  const said = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (said[name] += text));
  const closed = once(child, 'close');
  const ended = async () => {
    await closed;
    throw new Error(`The loader ended: ${said.stderr}`);
  };
  return {
    committed: () => Promise.race([once(child.stdout, 'data'), ended()]),
    hasCommitted: () => said.stdout !== '',
    signal: (name) => child.kill(name),
    async stop(signal) {
      child.kill(signal);
      const [status, by] = await closed;
      return { status, by, ...said };
    },
  };
}

/**
 * Runs two loaders, and kills one of them at a time while `grow` is called over and over. Each
 * kill comes a random while after a commit, so it falls in the work and not in the start-up.
 */
export async function killRepeatedly(args, { grow, random, halfway = () => undefined }) {
  let isGrowing = true;
  const growing = (async () => {
    for (; isGrowing; await sleep(15)) await grow();
  })();
  const loaders = [startLoader(args), startLoader(args)];
  try {
    for (let kill = 0; kill < KILLS; kill++) {
      if (kill === KILLS / 2) await halfway();
      const victim = await Promise.race(
        loaders.map((loader, at) => loader.committed().then(() => at)),
      );
      await sleep(150 * random());
      expect(await loaders[victim].stop('SIGKILL')).toMatchObject({ by: 'SIGKILL' });
      loaders[victim] = startLoader(args);
    }
    // A loader that is still starting cannot stop cleanly, so each gets to commit with no rival.
    for (const [loader, rival] of [loaders, loaders.toReversed()]) {
      if (loader.hasCommitted()) continue;
      rival.signal('SIGSTOP');
      await loader.committed().finally(() => rival.signal('SIGCONT'));
    }
  } finally {
    isGrowing = false;
    await growing;
  }
  return loaders;
}

/** Waits for `count` rows, and stops the loaders. */
export async function rowsOnceCaughtUp(table, count, loaders) {
  const rows = async () => rowsOf((await openTable(table)).cat());
  await expect
    .poll(async () => (await rows()).length, { timeout: 120_000, interval: 250 })
    .toBeGreaterThanOrEqual(count);
  for (const loader of loaders) expect(await loader.stop('SIGINT')).toMatchObject({ status: 130 });
  return rows();
}
