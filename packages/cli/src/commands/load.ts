import type { Securable } from '@lakegrep/catalog/internal';
import { LakegrepError, typeName } from '@lakegrep/core';
import { counted, hasCatalog } from '@lakegrep/core/internal';
import type { LoadOptions, LoadResult, Source } from '@lakegrep/ingest';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { indexDirFlag, suggesting } from '../flags.js';
import type { Invocation } from '../invocation.js';
import { isShared, nameParts, resolveTable } from '../table-argument.js';

type NamedOption = readonly [name: string, value: string];

/** Each of the others is an option of the library's, by the same name. */
interface LoadFlags {
  readonly into: string;
  readonly follow?: boolean;
  readonly inputFormat?: string;
  readonly indexDir?: string;
  readonly option?: readonly NamedOption[];
}

type LoadTarget = Pick<LoadOptions, 'into' | 'indexDir' | 'coordinators' | 'tableProperties'>;

const EXAMPLES = `
Examples:
  lakegrep load 'logs/*.jsonl.gz' --into ./logs
  lakegrep load /var/log/app --into ./logs --follow --single-variant-column event
  lakegrep load kafka://localhost:9092/events --into ./events --follow`;

export function addLoadCommand(program: Command, invocation: Invocation): void {
  const choice = (flags: string, about: string, ...choices: string[]): Option =>
    new Option(flags, about).choices(choices);

  program
    .command('load')
    .description('append what is new in files or Kafka to a Delta table, creating it if need be')
    .argument(
      '[source...]',
      'files, folders or globs on any store; kafka://HOST:PORT/TOPIC; - for standard input',
    )
    .requiredOption('--into <table>', "the table's path, URL or name")
    .option('--follow', 'keep loading what arrives')
    .option('--force', 'load what was loaded before, too')
    .option('--pattern <glob>', 'which files of a folder')
    .addOption(
      choice(
        '--input-format <format>',
        "the default goes by each file's name and start",
        'json',
        'jsonl',
        'csv',
        'text',
        'parquet',
      ),
    )
    .option('--encoding <name>', 'for files with no byte-order mark; the default is utf-8')
    .option('--multi-line', 'JSON records may span lines; the default goes by the first')
    .option('--option <name=value>', "any of the library's options, such as Kafka's", addPair)
    .addOption(indexDirFlag())
    .optionsGroup('Columns:')
    .option('--schema <columns>', "the columns to take, as in 'name STRING, address VARIANT'")
    .option('--schema-hints <columns>', 'types for some columns; the others are inferred')
    .option('--single-variant-column <name>', 'put each record whole in this VARIANT column')
    .addOption(
      suggesting('--mode <mode>', 'for malformed records; the default is PERMISSIVE', [
        'PERMISSIVE',
        'DROPMALFORMED',
        'FAILFAST',
      ]),
    )
    .option(
      '--rescued-data-column <name>',
      'for values that have no place; the default is _rescued_data',
    )
    .option('--time-zone <zone>', 'of times that have none')
    .optionsGroup('CSV, where the file itself does not tell:')
    .option('--delimiter <character>', 'such as ; or tab')
    .option('--quote <character>', 'what encloses a cell, or none if quotes are plain text')
    .option('--escape <character>', 'what comes before a quote inside a cell, such as \\')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'the first row is data')
    .option('--skip-rows <n>', 'lines above the header')
    .option('--null-value <text>', 'what stands for null, besides nothing')
    .addOption(choice('--decimal <mark>', 'what starts a fraction', '.', ','))
    .addOption(choice('--date-order <order>', 'of dates such as 01/02/2026', 'dmy', 'mdy'))
    .addHelpText('after', EXAMPLES)
    .action(async (names: string[], flags: LoadFlags, command: Command) => {
      const hasTopic = flags.option?.some(([name]) => name === 'subscribe');
      if (names.length === 0 && !hasTopic && process.stdin.isTTY)
        command.error('name a file, or pipe one in');
      const given = new Set(names.length > 0 || hasTopic ? names : ['-']);
      await run(
        invocation,
        [...given].map((name) => (name === '-' ? process.stdin : name)),
        flags,
      );
    });
}

async function run(invocation: Invocation, sources: Source[], flags: LoadFlags): Promise<void> {
  const { into, follow: follows, inputFormat: format, indexDir, option = [], ...named } = flags;
  const { follow, load } = await import('@lakegrep/ingest');
  const { optionsFromText } = await import('@lakegrep/ingest/internal');
  const pairs = Object.entries<unknown>({ ...named, ...(format && { format }) });
  const options = {
    ...optionsFromText([
      ...pairs.map(([name, value]): NamedOption => [name, String(value)]),
      ...option,
    ]),
    ...invocation.writing(),
    onWarning: invocation.warn,
  };
  const at = (place: LoadTarget): LoadOptions => ({
    ...options,
    ...place,
    indexDir: indexDir ?? place.indexDir,
  });
  const report = (result: LoadResult): Promise<void> =>
    invocation.terminal.printLine(summary(result, into));
  if (!follows)
    return report(await loadInto(into, invocation, (place) => load(sources, at(place))));

  // A new name goes into the catalog with the first batch, so that it can be searched meanwhile.
  const [batches, first] = await loadInto(into, invocation, async (place) => {
    const all = follow(sources, at(place));
    return [all, await all.next()] as const;
  });
  try {
    await report(first.value);
    for await (const result of batches) await report(result);
  } finally {
    await batches.return(undefined as never);
  }
}

function summary({ rows, malformed, version, newColumns }: LoadResult, into: string): string {
  if (rows + malformed + newColumns.length === 0)
    return `Loaded 0 rows into ${into}, now at version ${version}: nothing is new. To load the same again, give --force.`;
  const added = newColumns.map(({ name, type }) => `${name} ${typeName(type)}`).join(', ');
  return [
    `Loaded ${counted(rows, 'row')} into ${into}, now at version ${version}.`,
    ...(malformed > 0 ? [`${counted(malformed, 'malformed record')}.`] : []),
    ...(added ? [`New columns: ${added}.`] : []),
  ].join(' ');
}

function addPair(text: string, earlier: readonly NamedOption[] = []): NamedOption[] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Give NAME=VALUE.');
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

/** Only a name of three parts, in a schema that is there, makes a managed table. Any other is a folder. */
async function loadInto<T extends object>(
  into: string,
  invocation: Invocation,
  fill: (place: LoadTarget) => Promise<T>,
): Promise<T> {
  const table = await resolveTable(into, invocation);
  const { location, named, indexDir, coordinators } = table;
  if (isShared(table))
    throw new LakegrepError(
      'UNSUPPORTED_WRITER_FEATURE',
      `${into} is a shared table, which is read-only.`,
    );
  named?.require('MODIFY');
  const path = named ? undefined : nameParts(into);
  const schema = path?.length === 3 ? await findSchema(path.slice(0, 2), invocation) : undefined;
  if (!schema) return fill({ into: location, indexDir, coordinators });

  const admin = await invocation.admin();
  admin.access.require('CREATE TABLE', schema);
  const { createManagedTable } = await import('@lakegrep/lakehouse/internal');
  return createManagedTable(admin, schema, { name: path?.at(-1) ?? '' }, (made) =>
    fill({
      into: made.location,
      coordinators: made.coordinators,
      tableProperties: made.properties,
    }),
  );
}

/** Only `main.default` is worth creating a catalog for. */
async function findSchema(
  path: readonly string[],
  invocation: Invocation,
): Promise<Securable | undefined> {
  if (!hasCatalog() && path.join('.').toLowerCase() !== 'main.default') return undefined;
  const { access } = await invocation.admin();
  return access.find(path.slice(0, 1)) && access.find(path);
}
