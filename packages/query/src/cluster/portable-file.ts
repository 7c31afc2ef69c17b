import { type DataFile, LakegrepError } from '@lakegrep/core';
import type { CapableFormat } from '@lakegrep/core/internal/formats';
import { builtInFormats } from '../formats.js';

type Kept = 'id' | 'bareId' | 'location' | 'size' | 'sizeMayBeWrong' | 'constants' | 'candidates';

/** A data file as plain data: enough to read the file without reading its table's log. */
export interface PortableFile extends Pick<DataFile, Kept> {
  readonly deletes?: { readonly format: string; readonly data: unknown };
}

function formatNamed(name: string | undefined): CapableFormat | undefined {
  return builtInFormats().find((format) => format.name === name);
}

export function toPortable(file: DataFile): PortableFile {
  const { id, bareId, location, size, sizeMayBeWrong, constants, candidates, readDeletes } = file;
  const deletes = readDeletes?.recipe?.();
  if (readDeletes && !formatNamed(deletes?.format)?.deletesFrom) {
    const detail = `The deleted rows of ${location} cannot be computed on another machine. Search the table without a cluster.`;
    throw new LakegrepError('UNSUPPORTED_READER_FEATURE', detail);
  }
  return { id, bareId, location, size, sizeMayBeWrong, constants, candidates, deletes };
}

export function fromPortable({ deletes, ...file }: PortableFile): DataFile {
  return {
    ...file,
    readDeletes: deletes && formatNamed(deletes.format)?.deletesFrom?.(deletes.data),
  };
}
