// What follows from a change to a table's metadata.
import { LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import type { Metadata, TableConfiguration } from '../actions.js';
import { parseSchema } from '../delta-schema.js';
import { FEED_FIELDS } from '../feed-fields.js';
import { CHANGE_FEED, isOn } from '../properties.js';
import { checkModeInForce, modeIn, withMapping } from './column-mapping.js';
import { checkStatisticsColumns } from './column-names.js';
import { withCoordinationNeeds } from './coordination.js';
import { withLineageColumns } from './row-tracking.js';
import { upgraded } from './table-features.js';

/** Completes the metadata, and gives it the protocol that it needs with any further `features`. */
export function reconfigured(
  before: TableConfiguration,
  changed: Metadata,
  features: readonly string[],
): TableConfiguration {
  if (modeIn(changed) !== 'none') checkModeInForce(before);
  checkNames(changed);
  checkStatisticsColumns(before.metadata, changed);
  const metadata = withLineageColumns(
    withMapping(withCoordinationNeeds(before, changed, features)),
  );
  return { metadata, protocol: upgraded(before.protocol, metadata, features) };
}

function checkNames(metadata: Metadata): void {
  if (!isOn(metadata, CHANGE_FEED)) return;
  const { fields } = parseSchema(metadata.schemaString);
  const reserved = fields.find(({ name }) => findByName(FEED_FIELDS, name));
  if (!reserved) return;
  const detail = `A change data feed reserves the name ${reserved.name}. The table is unchanged. Give that column another name.`;
  throw new LakegrepError('SCHEMA_CONFLICT', detail);
}
