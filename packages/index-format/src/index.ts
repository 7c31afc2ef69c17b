export { createStore } from '@lakegrep/storage';
export { type FileCandidates, findCandidates, type Question } from './find-candidates.js';
