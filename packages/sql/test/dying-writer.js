// Commits a row for each id of a range, and prints each id and its version. It may kill itself at the last.
import { beginTransaction } from '@lakegrep/delta-log';
import { LocalStore } from '@lakegrep/storage';

const [table, from, to, death] = process.argv.slice(2);
const store = new LocalStore();
const put = store.putIfAbsent.bind(store);

store.putIfAbsent = async (location, content) => {
  const isLast = location.endsWith('.json') && content.includes(`"id ${to}"`);
  const dieIf = (point) => isLast && death === point && process.kill(process.pid, 'SIGKILL');
  const isStaging = location.includes('_staged_commits');
  if (!isStaging) dieIf('taken');
  const outcome = await put(location, content);
  dieIf(isStaging ? 'staged' : 'backfilled');
  return outcome;
};

for (let id = Number(from); id <= Number(to); id++) {
  const tx = await beginTransaction(store, table);
  await tx.write([{ id }]);
  console.log(`${id} ${await tx.commit({ name: 'WRITE', userMetadata: `id ${id}` })}`);
}
