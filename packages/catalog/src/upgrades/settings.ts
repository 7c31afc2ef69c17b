// The properties that steer upgrades. One on a schema goes before its catalog's, and that before the metastore's.
import { LakegrepError } from '@lakegrep/core';
import type { Catalog } from '../catalog.js';
import { type ObjectKind, lineage, pathOf, type Securable } from '../securable.js';
import { type Upgrade, UPGRADES } from './features.js';

export const UPGRADE_SETTINGS = {
  'upgrades.catalogCommits': 'false',
  'upgrades.existingSchemas': 'false',
  'upgrades.newSchemaDefaults': 'true',
  'upgrades.previewWindowDays': '50',
  'upgrades.windowDays': '100',
} as const;

export type UpgradeSetting = keyof typeof UPGRADE_SETTINGS;

export function settingFor(
  { properties }: Catalog,
  object: Securable,
  key: UpgradeSetting,
): { readonly value: string; readonly from?: Securable } {
  for (const from of lineage(object)) {
    const value = properties.of(from).get(key);
    if (value !== undefined) return { value, from };
  }
  return { value: UPGRADE_SETTINGS[key] };
}

/** Gives both as they are stored. A key that starts like none of ours is the user's own. */
export function checkNamespaceProperty(
  kind: ObjectKind,
  given: string,
  text: string | null,
): [key: string, value: string | null] {
  if (!/^(upgrades|catalog\.schema)\./i.test(given)) return [given, text];
  const defaults = kind === 'schema' ? UPGRADES.map(({ schemaDefault }) => schemaDefault) : [];
  const keys = [...defaults, ...Object.keys(UPGRADE_SETTINGS)];
  const key = keys.find((each) => each.toLowerCase() === given.toLowerCase());
  if (key === undefined) {
    const detail = `A ${kind} has no property ${given}. It has ${keys.join(', ')}.`;
    throw new LakegrepError('INVALID_PARAMETER_VALUE', detail);
  }
  const [form, wanted] = key.endsWith('Days')
    ? [/^\d{1,5}(\.\d+)?$/, 'a number of days']
    : [/^(true|false)$/i, 'true or false'];
  if (text === null || form.test(text)) return [key, text?.toLowerCase() ?? null];
  throw new LakegrepError(
    'INVALID_PARAMETER_VALUE',
    `${key} cannot be "${text}". It takes ${wanted}.`,
  );
}

/** Gives a schema that has just been made the defaults that it does not set itself. */
export function giveDefaults(catalog: Catalog, schema: Securable): void {
  const isOn = (key: UpgradeSetting): boolean => settingFor(catalog, schema, key).value === 'true';
  // A first table stays plain, so that any engine can read it.
  const isFirst = JSON.stringify(pathOf(schema)) === '["main","default"]';
  if (isFirst || !isOn('upgrades.newSchemaDefaults')) return;
  const own = catalog.properties.of(schema);
  const given = UPGRADES.filter(
    ({ schemaDefault, isPreview }) =>
      !own.has(schemaDefault) && (!isPreview || isOn('upgrades.catalogCommits')),
  );
  catalog.properties.set(
    schema,
    given.map(({ schemaDefault }) => [schemaDefault, 'true']),
  );
}

/** What a schema's new managed tables have. */
export function defaultsOf({ properties }: Catalog, schema: Securable): Upgrade[] {
  const own = properties.of(schema);
  return UPGRADES.filter(({ schemaDefault }) => own.get(schemaDefault) === 'true');
}
