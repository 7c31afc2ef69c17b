export { type FileCandidates, findCandidates } from './find-candidates.js';
