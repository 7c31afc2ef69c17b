import { native } from '@lakegrep/tokenizer-native/internal';
import type { TextFormat } from './text-format.js';

/** JSON Lines, or JSON documents that may span lines. */
export const layoutOf: TextFormat = ({ head }, common, { multiLine }) => {
  const kind = (multiLine ?? native.holdsDocuments(head)) ? 'documents' : 'lines';
  return { format: { ...common, framing: { kind } } };
};
