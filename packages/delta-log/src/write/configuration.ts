// What follows from a change to a table's metadata.
import { LakegrepError } from '@lakegrep/core';
import type { Metadata, TableConfiguration } from '../actions.js';
import { parseSchema } from '../delta-schema.js';
import { isOn } from '../properties.js';
import { withMapping } from './column-mapping.js';
import { checkStatisticsColumns } from './column-names.js';
import { withCoordinationNeeds } from './coordination.js';
import { withLineageColumns } from './row-tracking.js';
import { upgraded } from './table-features.js';

const CHANGE_FEED_COLUMNS = ['_change_type', '_commit_version', '_commit_timestamp'];

/** Completes the metadata, and gives it the protocol that it needs with any further `features`. */
export function reconfigured(
  before: TableConfiguration,
  changed: Metadata,
  features: readonly string[],
): TableConfiguration {
  checkNames(changed);
  checkStatisticsColumns(before.metadata, changed);
  const metadata = withLineageColumns(
    withMapping(withCoordinationNeeds(before, changed, features)),
  );
  return { metadata, protocol: upgraded(before.protocol, metadata, features) };
}

function checkNames(metadata: Metadata): void {
  if (!isOn(metadata, 'delta.enableChangeDataFeed')) return;
  const { fields } = parseSchema(metadata.schemaString);
  const reserved = fields.find(({ name }) => CHANGE_FEED_COLUMNS.includes(name.toLowerCase()));
  if (!reserved) return;
  const detail = `A change data feed reserves the name ${reserved.name}. The table is unchanged. Give that column another.`;
  throw new LakegrepError('SCHEMA_CONFLICT', detail);
}
