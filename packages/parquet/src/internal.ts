// Shared between lakegrep's own packages. It can change in any release.
export { decodeVector, encodeVector, frameVector, unframeVector } from './deletion-vector.js';
export { FileCache } from './file-cache.js';
export { partitionValues } from './folder/hive-partitions.js';
export { PageMap, type PageStart } from './page-map.js';
export { ParquetFile, type RowGroup } from './parquet-file.js';
export { readEncoded, readValues } from './read-records.js';
export * from './row-group-reader.js';
