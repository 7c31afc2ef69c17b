// Runs a statement, or with none maintains the tables, and kills itself once it has made that many files.
import { openSession } from '@lakegrep/sql';
import { LocalStore } from '@lakegrep/storage';

const [home, files, statement] = process.argv.slice(2);
const store = new LocalStore();
const put = store.putIfAbsent.bind(store);
let made = 0;

store.putIfAbsent = async (...args) => {
  const outcome = await put(...args);
  if (++made === Number(files)) process.kill(process.pid, 'SIGKILL');
  return outcome;
};

const session = openSession({ home, store });
if (statement) await session.sql(statement);
else for await (const { error } of session.maintain()) if (error) throw error;
await session.close();
