import { groupBy } from '@lakegrep/core/internal';
import type { ContentFile } from './manifests.js';
import type { TableMetadata } from './table-metadata.js';

const EVERYWHERE = 'everywhere';

/** Gives, for a data file, the delete files that apply to it. */
export function deleteScopes(
  deletes: readonly ContentFile[],
  { specs }: TableMetadata,
): (data: ContentFile) => ContentFile[] {
  const scopeOf = (file: ContentFile): string => {
    if (file.content === 'positions')
      return file.referenced === undefined ? partitionOf(file) : `file ${file.referenced}`;
    const isPartitioned = specs.get(file.specId)?.some(({ transform }) => transform !== 'void');
    return isPartitioned ? partitionOf(file) : EVERYWHERE;
  };
  const byScope = groupBy(deletes, scopeOf);

  return (data) => {
    if (byScope.size === 0) return [];
    const near = [`file ${data.path}`, partitionOf(data), EVERYWHERE].flatMap(
      (scope) => byScope.get(scope) ?? [],
    );
    // A position delete can be for rows of its own commit. An equality delete is only for older ones.
    const later = near.filter(({ content, sequence }) =>
      content === 'equality' ? data.sequence < sequence : data.sequence <= sequence,
    );
    // A deletion vector takes in all the position deletes before it.
    const hasVector = later.some(({ blob }) => blob);
    return later.filter(({ content, blob }) => content === 'equality' || !hasVector || blob);
  };
}

/** Numbers go by their text, since a column can be widened between two files of one partition. */
function partitionOf({ specId, partition }: ContentFile): string {
  const values = partition.map((value) => {
    if (value instanceof Buffer) return value.toString('hex');
    return typeof value === 'bigint' || typeof value === 'number' ? String(value) : value;
  });
  return `partition ${JSON.stringify([specId, values])}`;
}
