import type { Field } from '@lakegrep/core';
import type { RecordFormat } from '../feed.js';
import type { CsvQuoting } from './csv-quoting.js';

export interface TextLayout {
  readonly format: RecordFormat;
  /** The offset of the first record. */
  readonly start?: number;
  readonly fields?: readonly Field[];
  readonly origin?: readonly string[];
  /** For CSV. Overrides the quoting in `format`. */
  readonly quoting?: CsvQuoting;
  readonly timeColumn?: string;
  /** The log format that was detected. */
  readonly detected?: string;
  /** Notices by their kind. Only the first of a kind is shown, however many files have it. */
  readonly hints?: Readonly<Record<string, string>>;
  /** A notice to show the user once. */
  readonly notice?: string;
}
