import type { FinishedSearch } from './probes.js';
import { notesBefore } from './request-notes.js';
import { notesAfter } from './result-notes.js';

/** Tells the notes that are known before a read. Returns a function that tells the others after it. */
export function tellNotes(search: FinishedSearch): () => Promise<void> {
  const { request, query } = search;
  const { onNote } = request.options;
  if (!onNote) return () => Promise.resolve();
  for (const note of notesBefore(request, query)) onNote(note);
  return async () => {
    for (const note of query.limit > 0 ? await notesAfter(search) : []) onNote(note);
  };
}
