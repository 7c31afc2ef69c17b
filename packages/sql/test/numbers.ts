import { useDeltalake } from '@lakegrep/test-kit';
import { tableAt, useLakehouses } from './sessions.js';

/** Sets up tables with the ids 0 to 5 in two commits, and delta-rs as their second reader. */
export function useNumbers() {
  const { scratch, lakehouse } = useLakehouses();
  const deltalake = useDeltalake();
  const theirIds = async ({ location }) =>
    (await deltalake('query', { table: location, sql: 'SELECT id FROM t ORDER BY id' })).map(
      ({ id }) => id,
    );

  async function numbers(clauses = '') {
    const sql = tableAt(scratch());
    await sql(
      `CREATE TABLE T ${clauses} AS SELECT id, id % 2 AS part FROM range(4); INSERT INTO T VALUES (4, 0), (5, 1)`,
    );
    return sql;
  }

  return { scratch, lakehouse, deltalake, theirIds, numbers };
}
