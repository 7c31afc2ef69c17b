export { delta } from './delta-log.js';
