// Shared between lakegrep's own packages. It can change in any release.
export { framePlan } from './frame-plan.js';
export { pythonFile } from './job-files.js';
export { SparkCluster } from './spark-cluster.js';
