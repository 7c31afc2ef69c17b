import type { Field } from '@lakegrep/core';
import type { KnownColumns, RecordFormat } from '../feed.js';
import type { FileContent } from '../files/content.js';
import type { TextLayout } from '../files/text-layout.js';
import type { RecordSettings } from '../record-options.js';

/** Says how one file's text is cut into records. `columns` are the table's present columns. */
export type TextFormat = (
  content: FileContent,
  common: Omit<RecordFormat, 'framing'>,
  settings: RecordSettings,
  columns: readonly Field[],
) => TextLayout | Promise<TextLayout>;

/** For a log format that no description fits. */
export interface OwnLayout {
  readonly layoutOf?: (
    content: FileContent,
    common: Omit<RecordFormat, 'framing'>,
    table: KnownColumns,
  ) => TextLayout;
}
