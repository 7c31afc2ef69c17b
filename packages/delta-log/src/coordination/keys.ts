// The features and properties by which a table names its commit coordinator.

export const CATALOG_MANAGED = 'catalogManaged';

export const COORDINATED_COMMITS = 'coordinatedCommits-preview';

export const COORDINATOR = 'delta.coordinatedCommits.commitCoordinator-preview';

export const COORDINATOR_CONF = 'delta.coordinatedCommits.commitCoordinatorConf-preview';

export const TABLE_CONF = 'delta.coordinatedCommits.tableConf-preview';

export const CATALOG_TABLE_ID = 'io.unitycatalog.tableId';

/** They are about one table's log, so no copy, replacement or earlier version brings its own. */
export const COORDINATION_KEYS = [COORDINATOR, COORDINATOR_CONF, TABLE_CONF, CATALOG_TABLE_ID];
