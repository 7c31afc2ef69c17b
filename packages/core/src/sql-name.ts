/** A name as Databricks SQL quotes it, such as `` `main`.`default` ``. */
export function sqlName(parts: readonly string[]): string {
  return parts.map((part) => `\`${part.replaceAll('`', '``')}\``).join('.');
}

const PART = /[\p{L}\p{N}_-]+|`(?:[^`]|``)+`/gu;

/**
 * Parses a table's name as it is typed outside SQL. Returns undefined if the text is not a valid
 * name.
 */
export function typedName(text: string): string[] | undefined {
  const parts = text.match(PART) ?? [];
  if (parts.length === 0 || parts.length > 3 || parts.join('.') !== text) return undefined;
  return parts.map(unquoted);
}

/** Removes the backticks, if any, from one part of a name. */
export function unquoted(part: string): string {
  return part.replace(/^`|`$/g, '').replaceAll('``', '`');
}

/** The reverse of `typedName`. */
export function spelledName(parts: readonly string[]): string {
  return parts.map((part) => (/^[\w-]+$/.test(part) ? part : sqlName([part]))).join('.');
}

/** Returns the schema's name in text such as `main.logs.*`, or undefined for any other text. */
export function wildcardSchema(text: string): string[] | undefined {
  const parts = text.endsWith('.*') ? typedName(text.slice(0, -2)) : undefined;
  return parts && parts.length < 3 ? parts : undefined;
}
