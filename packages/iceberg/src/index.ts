export { iceberg } from './iceberg-format.js';
