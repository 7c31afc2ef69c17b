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
