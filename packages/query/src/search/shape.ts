import { union } from '@lakegrep/core/internal/search';
import { CONTEXT_FIELD } from './context-size.js';
import { highlighter } from './highlights.js';
import { MATCHES } from './matches.js';
import { type BoundQuery, shownFields } from './query.js';
import { unitedFields } from './recoding.js';
import type { SearchRequest } from './request.js';
import type { ResultShape } from './results.js';

/** The columns of the rows that a query reads. */
export function shapeOf({ wanted, context }: SearchRequest, query: BoundQuery): ResultShape {
  const shown = shownFields(query);
  return {
    fields: context ? [...shown, CONTEXT_FIELD] : shown,
    highlights: highlighter(wanted, query),
  };
}

/** The shape of rows that have any of these shapes. */
export function unitedShape(shapes: readonly ResultShape[]): ResultShape {
  const fields = unitedFields(shapes.map((shape) => shape.fields));
  const lastOnes = [MATCHES, CONTEXT_FIELD.name];
  return {
    fields: fields.toSorted((a, b) => lastOnes.indexOf(a.name) - lastOnes.indexOf(b.name)),
    highlights: (column, text) => union(shapes.flatMap((shape) => shape.highlights(column, text))),
  };
}
