import { LakegrepError } from '@lakegrep/core';
import type { Metadata, Protocol } from './actions.js';
import { MAPPING_MODE } from './properties.js';

const MAX_READER_VERSION = 3;

const READER_FEATURES: ReadonlySet<string> = new Set([
  'catalogManaged',
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'variantShredding',
  'variantShredding-preview',
  'variantType',
  'variantType-preview',
]);

/** Whether a feature that lakegrep can write is a reader feature too. */
export function isForReaders(name: string): boolean {
  return READER_FEATURES.has(name);
}

export function checkReadable(table: string, protocol: Protocol): void {
  const needs = (protocol.readerFeatures ?? []).filter((name) => !READER_FEATURES.has(name));
  if (protocol.minReaderVersion > MAX_READER_VERSION) {
    needs.push(`reader version ${protocol.minReaderVersion}`);
  }
  if (needs.length === 0) return;
  const detail = `${table} needs ${needs.join(' and ')}, which lakegrep cannot read. Use an engine that can, or drop the feature from the table.`;
  throw new LakegrepError('UNSUPPORTED_READER_FEATURE', detail);
}

export type MappingMode = 'none' | 'name' | 'id';

/** The table property counts only where the protocol supports column mapping. */
export function mappingMode(protocol: Protocol, metadata: Metadata): MappingMode {
  const isSupported =
    protocol.minReaderVersion === 2 || (protocol.readerFeatures ?? []).includes('columnMapping');
  const mode = metadata.configuration[MAPPING_MODE]?.toLowerCase() ?? 'none';
  if (!isSupported || mode === 'none') return 'none';
  if (mode === 'name' || mode === 'id') return mode;
  const detail = `The table uses column mapping mode ${mode}, which lakegrep cannot read. Use an engine that can.`;
  throw new LakegrepError('UNSUPPORTED_READER_FEATURE', detail);
}
