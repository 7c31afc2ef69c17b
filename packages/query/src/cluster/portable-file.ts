import { type DataFile, LakegrepError } from '@lakegrep/core';
import { vectorReader, type VectorRecipe } from '@lakegrep/delta-log/internal';
import { deletesReader, type DeletesRecipe } from '@lakegrep/iceberg/internal';

type Kept = 'id' | 'bareId' | 'location' | 'size' | 'sizeMayBeWrong' | 'constants' | 'candidates';

/** A data file as plain data: all that is needed to read it, with no look at its table's log. */
export interface PortableFile extends Pick<DataFile, Kept> {
  readonly deletes?: { readonly format: string; readonly data: unknown };
}

const READERS: Readonly<Record<string, (data: unknown) => DataFile['readDeletes']>> = {
  Delta: (data) => vectorReader(data as VectorRecipe),
  Iceberg: (data) => deletesReader(data as DeletesRecipe),
};

export function toPortable(file: DataFile): PortableFile {
  const { id, bareId, location, size, sizeMayBeWrong, constants, candidates, readDeletes } = file;
  const deletes = readDeletes?.recipe?.();
  if (readDeletes && !(deletes && deletes.format in READERS)) {
    const detail = `The deleted rows of ${location} cannot be worked out on another machine. Search it without a cluster.`;
    throw new LakegrepError('UNSUPPORTED_READER_FEATURE', detail);
  }
  return { id, bareId, location, size, sizeMayBeWrong, constants, candidates, deletes };
}

export function fromPortable({ deletes, ...file }: PortableFile): DataFile {
  return { ...file, readDeletes: deletes && READERS[deletes.format]?.(deletes.data) };
}
