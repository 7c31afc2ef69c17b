import { writeFileSync } from 'node:fs';
import { useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { lakegrep } from './processes.js';

const scratch = useScratch();
const table = scratch();
beforeAll(() => {
  const input = ['café 10.0.0.1', '10.0.0.12', '-v']
    .map((m, id) => `${JSON.stringify({ id, m })}\n`)
    .join('');
  expect(lakegrep(['load', '-', '--into', table], { input }).status).toBe(0);
});

function withFile(content, ...flags) {
  const file = scratch();
  writeFileSync(file, content);
  return lakegrep(['search', '-f', file, table, '--select', 'id', ...flags]);
}

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['plain', 'café\n-v\n'],
  ['with blank lines and no last line break', '\ncafé\n \t\n\n-v'],
  ['with CRLF and a byte-order mark', '\ufeffcafé\r\n-v\r\n'],
  ['with CR', 'café\r-v\r'],
  ['joined from two', '\ufeffcafé\r\n\ufeff-v\r\n'],
  ['in UTF-16', utf16('\ufeffcafé\r\n-v\r\n')],
  ['in big-endian UTF-16', utf16('\ufeffcafé\n-v').swap16()],
])('a file of patterns is read %s', (_, content) => {
  expect(withFile(content)).toEqual({ status: 0, stdout: '{"id":0}\n{"id":2}\n', stderr: '' });
});

test.each([
  ['Latin-1', Buffer.from('café\n', 'latin1')],
  ['UTF-16 with no mark', utf16('-v\n')],
])('one in %s is refused', (_, content) => {
  expect(withFile(content)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Save it as UTF-8'),
  });
});

test('an empty file, and space at the end of a pattern, are warned of', () => {
  expect(withFile('\n')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has no patterns'),
  });
  expect(withFile('-v \n')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('such as "-v "'),
  });
});

test('-e and -f add up, and every argument is then a table', () => {
  const args = ['search', '-e', '-v', '-f', '-', '-W', table];
  expect(
    lakegrep([...args, '--count-by-pattern', '--format', 'csv', '--raw'], { input: '10.0.0.1\n' })
      .stdout,
  ).toBe('value,count\n-v,1\n10.0.0.1,1\n');
  expect(lakegrep(['search', '-e', 'é', table, '--matches', '--select', 'id']).stdout).toBe(
    '{"id":0,"_matches":[{"pattern":"é","path":"m"}]}\n',
  );
  expect(lakegrep(['search', '-e', 'a', 'b', table]).stderr).toMatch(/TABLE_NOT_FOUND.*\/b\. /);
  expect(lakegrep(['search', '-e', 'a']).stderr).toContain("Missing required argument 'table'");
});
