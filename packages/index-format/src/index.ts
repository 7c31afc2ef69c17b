export { type FileCandidates, findCandidates, type Question } from './find-candidates.js';
