import { checkedOptions, is, type OptionKinds, propertyTexts } from '@lakegrep/core/internal';
import type { LoadOptions } from './options.js';

const KINDS: OptionKinds<LoadOptions> = {
  into: is.string,
  format: is.string,
  'cloudFiles.format': is.string,
  encoding: is.string,
  pattern: is.string,
  force: is.flag,
  schema: is.string,
  schemaHints: is.string,
  'cloudFiles.schemaHints': is.string,
  singleVariantColumn: is.string,
  mergeSchema: is.flag,
  mode: is.string,
  rescuedDataColumn: is.string,
  multiLine: is.flag,
  delimiter: is.string,
  quote: is.string,
  escape: is.string,
  header: is.flag,
  skipRows: is.number,
  nullValue: is.string,
  decimal: is.string,
  dateOrder: is.string,
  timeZone: is.string,
  subscribe: is.string,
  startingOffsets: is.string,
  failOnDataLoss: is.flag,
  checkpointLocation: is.checkedLater,
  pollMs: is.number,
  store: is.store,
  indexDir: is.string,
  tableProperties: is.recordOf(is.optional(is.scalar)),
  coordinators: is.coordinators,
  onWarning: is.callback,
  ...is.LONG_CALL,
};

/** Kafka's settings are checked where they are used. */
export function checkedLoadOptions(options: LoadOptions): LoadOptions {
  const checked = checkedOptions('A load', options, KINDS, { alsoKnown: /^kafka\./ });
  const { tableProperties } = checked;
  return { ...checked, tableProperties: tableProperties && propertyTexts(tableProperties) };
}
