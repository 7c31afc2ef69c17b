import type { Field } from '@lakegrep/core';
import type { RecordFormat } from '../feed.js';
import type { CsvQuoting } from './csv-quoting.js';

export interface TextLayout {
  readonly format: RecordFormat;
  /** Where the first record is. */
  readonly start?: number;
  readonly fields?: readonly Field[];
  readonly origin?: readonly string[];
  /** For CSV. It has the last word on the quotes in `format`. */
  readonly quoting?: CsvQuoting;
  /** To be told to the user, once. */
  readonly notice?: string;
}
