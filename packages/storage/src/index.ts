export { createStore } from './create-store.js';
export { LocalStore } from './local-store.js';
export type { StoreOptions } from './store-options.js';
