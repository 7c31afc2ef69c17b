import { checkedOptions } from '@lakegrep/core/internal';
import type { Searchable } from '@lakegrep/query';
import { inputOfStream, searchableOf, type SearchInput } from '@lakegrep/query/internal/open';
import { checkSources, type Source } from '../files/sources.js';
import { FILES_OPTIONS } from '../option-kinds.js';
import { type FilesOptions, settingsOf } from '../options.js';
import { RawFiles } from './raw-files.js';

/**
 * Opens raw files for searching, with no table. They are read as `load` would read them, at each
 * search. A line of plain text is a row of `file`, `line_number` and `line`, of which `line` is
 * searched. Rows of JSON and CSV have their own columns, and `_file` if there are several files.
 */
export function openFiles(sources: readonly Source[], options: FilesOptions = {}): Searchable {
  checkSources(sources);
  const checked = checkedOptions('openFiles', options, FILES_OPTIONS);
  return searchableOf(filesInput(sources, checked), checked.onWarning);
}

/** `globs` choose among the files of folders, as `globFilter` describes. */
export function filesInput(
  sources: readonly Source[],
  options: FilesOptions,
  globs: readonly string[] = [],
): SearchInput {
  const settings = settingsOf(options);
  return inputOfStream(() => new RawFiles(sources, settings, globs), settings.onWarning);
}
