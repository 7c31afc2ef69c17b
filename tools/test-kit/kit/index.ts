export * from './corpus.js';
export * from './delta-by-hand.js';
export * from './naive-matcher.js';
export * from './outcomes.js';
export * from './scratch.js';
export * from './watched-store.js';
export * from './manual.js';
