// For packages that run tasks on other machines. It can change in any release.
export { type Cluster } from './cluster.js';
export { planSearch } from './plan-search.js';
export { runTask, TaskRows } from './run-task.js';
export type { ClusterTask, ResultOf } from './tasks.js';
