// Whether a table gets a feature, and when.
import {
  type Catalog,
  isOnIn,
  obstacleTo,
  type Securable,
  settingFor,
  type TableAccess,
  type UpgradeCandidate,
  type Upgrade,
  type UpgradeSetting,
} from '@lakegrep/catalog/internal';
import { DAY_MS } from '@lakegrep/core/internal';

export interface Verdict {
  /** `off` is for good, unless someone changes what `detail` names. The others come with time. */
  readonly status: 'on' | 'off' | 'blocked' | 'waiting' | 'due';
  readonly dueAt?: Date;
  readonly detail: string;
}

/** The latest access to a schema's tables that was not lakegrep's. */
export interface Unverified extends TableAccess {
  /** For a message. */
  readonly table: string;
}

/** The verdict, if the accesses to the schema have no part in it. */
export function standingVerdict(
  catalog: Catalog,
  schema: Securable,
  upgrade: Upgrade,
  table: UpgradeCandidate & { readonly had: ReadonlySet<string> },
): Verdict | undefined {
  if (isOnIn(table.properties, upgrade)) return { status: 'on', detail: 'The table has it.' };
  const detail = table.had.has(upgrade.feature)
    ? 'It was undone by hand, and will not come back.'
    : (obstacleTo(upgrade, table) ?? whyUnwanted(catalog, schema, upgrade));
  return detail === undefined ? undefined : { status: 'off', detail };
}

function whyUnwanted(catalog: Catalog, schema: Securable, upgrade: Upgrade): string | undefined {
  const own = catalog.properties.of(schema).get(upgrade.schemaDefault);
  if (own === 'false') return `The schema sets ${upgrade.schemaDefault} to false.`;
  if (upgrade.isForNewTablesOnly)
    return 'Only a new table of a schema with that default gets it. Use ALTER TABLE with CLUSTER BY AUTO.';
  if (own === 'true') return undefined;
  const needed: UpgradeSetting[] = ['upgrades.existingSchemas'];
  if (upgrade.isPreview) needed.push('upgrades.catalogCommits');
  const unset = needed.filter((key) => settingFor(catalog, schema, key).value !== 'true');
  return unset.length > 0 ? `It is opt-in here. Set ${unset.join(' and ')} to true.` : undefined;
}

/** For a table with no standing verdict: it waits until a whole window has had only verified accesses. */
export function windowVerdict(
  catalog: Catalog,
  table: Securable,
  { isPreview }: Upgrade,
  unverified: Unverified | undefined,
): Verdict {
  const key = isPreview ? 'upgrades.previewWindowDays' : 'upgrades.windowDays';
  const days = Number(settingFor(catalog, table, key).value);
  const now = catalog.clock();
  const window = days * DAY_MS;
  const dueAt = new Date(Math.max(catalog.usage.since(table), unverified?.time ?? 0) + window);
  if (dueAt.getTime() <= now)
    return { status: 'due', dueAt, detail: 'The next lakegrep maintain turns it on.' };
  if (!unverified || unverified.time + window <= now) {
    return {
      status: 'waiting',
      dueAt,
      detail: `It comes after ${days} days in which only lakegrep has used the schema.`,
    };
  }
  const detail = `${unverified.table} was used at ${new Date(unverified.time).toISOString()} by ${unverified.client}, which is not verified. The ${days} days count from then.`;
  return { status: 'blocked', dueAt, detail };
}
