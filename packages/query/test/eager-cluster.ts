import { deserialize, serialize } from 'node:v8';
import { runTask } from '@lakegrep/query/internal/cluster';
import { CLUSTER } from '../src/internal.js';

const sent = (value) => deserialize(serialize(value));

/**
 * An option that runs each task in this process as an executor would: from plain data, and twice,
 * as a speculating scheduler does. `tasks` are those that it was given.
 */
export function eagerCluster(room = 1 << 20) {
  const tasks = [];
  async function* run(all) {
    for (const task of all) {
      tasks.push(task);
      const [, result] = await Promise.all([runTask(sent(task), room), runTask(sent(task), room)]);
      yield [sent(result)];
    }
  }
  // Were it enumerable, it would be an unknown option.
  return Object.defineProperty({ [CLUSTER]: { run } }, 'tasks', { value: tasks });
}
