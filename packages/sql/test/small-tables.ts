import { readdirSync, statSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { tableAt } from './sessions.js';

export const filesIn = ({ location }) =>
  readdirSync(location, { recursive: true })
    .filter((name) => /\.\w+$/.test(name))
    .sort();

/** Ids 1 to 4, with the parts p1 and p0 in turn. */
export async function numbersAt(location, clauses = '', options = undefined) {
  const sql = tableAt(location, options);
  await sql(
    `CREATE TABLE T ${clauses} AS SELECT int(id) AS id, concat('p', id % 2) AS part FROM range(1, 5)`,
  );
  return sql;
}

export async function expectRefused(sql, statement, error) {
  const before = filesIn(sql);
  await expect(sql(statement), statement).rejects.toThrow(error);
  expect(filesIn(sql), statement).toEqual(before);
}

/** Makes all that a folder holds look older, and keeps its order. */
export function age(folder, days) {
  for (const name of readdirSync(folder, { recursive: true })) {
    const time = statSync(`${folder}/${name}`).mtimeMs / 1000 - days * 86_400;
    utimesSync(`${folder}/${name}`, time, time);
  }
}
