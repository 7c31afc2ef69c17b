import { gunzipSync } from 'node:zlib';
import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { asBuffer, ignoreMissing, ignoreUnlisted, listFiles } from '@lakegrep/core/internal';
import type { MetadataSource } from './iceberg-table.js';
import { corruptMetadata } from './metadata-error.js';
import { parseExactJson, type TableMetadata, toTableMetadata } from './table-metadata.js';

export const METADATA_FILE = /\.metadata\.json(\.gz)?$/;
const NUMBERED = /^v?(\d+)(?:-[^.]+)?(?:\.gz)?\.metadata\.json(?:\.gz)?$/;
const ENDINGS = ['.metadata.json', '.gz.metadata.json', '.metadata.json.gz'];
const MAX_METADATA_BYTES = 500 << 20;

/** Reads whichever file of `folder` that `pick` gives, and again only when that is another. */
export function fromFile(
  folder: string,
  pick: (store: Store) => Promise<FileEntry | undefined>,
): MetadataSource {
  let known: { readonly key: string; readonly metadata: TableMetadata } | undefined;
  return async (store) => {
    const file = await pick(store);
    if (!file) {
      const detail = `There is no longer Iceberg metadata in ${folder}. Check the path.`;
      throw new LakegrepError('TABLE_NOT_FOUND', detail);
    }
    const key = `${file.stamp} ${file.name}`;
    if (known?.key === key) return known.metadata;
    const metadata = await readMetadata(store, `${folder}/${file.name}`);
    known = { key, metadata };
    return metadata;
  };
}

/** The newest metadata file: by `version-hint.text`, which can lag, or else by number. */
export async function newestFile(store: Store, folder: string): Promise<FileEntry | undefined> {
  const named = async (stem: string): Promise<FileEntry | undefined> =>
    (await Promise.all(ENDINGS.map((ending) => store.stat(`${folder}/${stem}${ending}`)))).find(
      Boolean,
    );

  const bytes = await store.read(`${folder}/version-hint.text`).catch(ignoreMissing);
  const hint = bytes ? asBuffer(bytes).toString().trim() : '';
  if (/^\d+$/.test(hint)) {
    let newest: FileEntry | undefined;
    for (let version = Number(hint); ; version++) {
      const file = await named(`v${version}`);
      if (!file) break;
      newest = file;
    }
    if (newest) return newest;
  }
  const hinted = /^[\w-]+$/.test(hint) ? await named(hint) : undefined;
  const listed = (await listFiles(store, folder).catch(ignoreUnlisted)) ?? [];
  return highest(folder, listed, hinted);
}

function highest(
  folder: string,
  listed: readonly FileEntry[],
  hinted: FileEntry | undefined,
): FileEntry | undefined {
  const numberOf = ({ name }: FileEntry): number => Number(NUMBERED.exec(name)?.[1] ?? -1);
  const top = listed.reduce((most, file) => Math.max(most, numberOf(file)), 0);
  if (hinted && (numberOf(hinted) < 0 || numberOf(hinted) >= top)) return hinted;

  const [newest, rival] = listed.filter((file) => numberOf(file) === top);
  if (!rival) return newest;
  const detail = `${folder} has two metadata files numbered ${top}, and only the table's catalog knows which counts. Open the table through its catalog, or name the file.`;
  throw new LakegrepError('ICEBERG_METADATA_CORRUPT', detail);
}

async function readMetadata(store: Store, location: string): Promise<TableMetadata> {
  const bytes = asBuffer(await store.read(location));
  try {
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    const text = (
      isGzip ? gunzipSync(bytes, { maxOutputLength: MAX_METADATA_BYTES }) : bytes
    ).toString();
    return toTableMetadata(await parseExactJson(text), location);
  } catch (error) {
    throw corruptMetadata(location, error);
  }
}
