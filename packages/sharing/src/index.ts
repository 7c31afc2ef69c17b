export type { TableName } from './client/rest.js';
export {
  openSharedTable,
  type SharedTableOptions,
  SharingClient,
} from './client/sharing-client.js';
