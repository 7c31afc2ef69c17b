// Shared between lakegrep's own packages. It can change in any release.
export { loadWith } from './load.js';
export { optionsFromText } from './options-from-text.js';
export { forgetLoads } from './progress/progress.js';
export { filesInput } from './raw/open-files.js';
export { followStream } from './collect/follow-stream.js';
export type { RuleEngine, UnruledRows } from './columns/rules.js';
