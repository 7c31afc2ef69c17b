import type { Call, Expression } from '../syntax/tree.js';
import { nameOf } from '../types/sql-type.js';
import { resolveName } from './names.js';
import type { Scope } from './scope.js';

/**
 * Operators whose operands can be reordered. They cannot be regrouped: months, rounding and
 * overflow all make `(a + b) + c` differ from `(a + c) + b`.
 */
const COMMUTATIVE = new Set('+ * & | ^ and or greatest least = <> <=>'.split(' '));
const SYNONYMS = new Map(Object.entries({ '==': '=', '!=': '<>' }));
const MIRRORS = new Map(Object.entries({ '>': '<', '>=': '<=' }));

/**
 * Returns equal text for expressions that Databricks treats as one grouping key, such as `a + b`
 * and `b + a`.
 */
export function canonicalForm(scope: Scope, node: Expression): string {
  const form = (...parts: unknown[]): string => JSON.stringify([node.kind, ...parts]);
  switch (node.kind) {
    case 'name':
      return resolveName(scope, node.parts)?.sql.text ?? form(node.parts);
    case 'literal':
      return form(nameOf(node.type), node.text);
    case 'cast':
      return form(nameOf(node.type), node.isTry) + canonicalForm(scope, node.value);
    case 'field':
      return form(node.name.toLowerCase()) + canonicalForm(scope, node.value);
    case 'path':
      return form(node.steps) + canonicalForm(scope, node.value);
    case 'call':
      return node.named?.size ? form(node.at.offset) : callForm(scope, node);
    default:
      // The offset makes the node equal only to itself.
      return form(node.at.offset);
  }
}

function callForm(scope: Scope, node: Call): string {
  const name = SYNONYMS.get(node.name) ?? node.name;
  const forms = node.args.map((operand) => canonicalForm(scope, operand));
  if (COMMUTATIVE.has(name)) forms.sort();
  if (MIRRORS.has(name)) forms.reverse();
  if (name === 'in') forms.push(...forms.splice(1).sort());
  return `${MIRRORS.get(name) ?? name}(${forms.join()})`;
}
