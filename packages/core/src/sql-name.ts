/** A name as Databricks SQL quotes it, such as `` `main`.`default` ``. */
export function sqlName(parts: readonly string[]): string {
  return parts.map((part) => `\`${part.replaceAll('`', '``')}\``).join('.');
}

const PART = /[\p{L}\p{N}_-]+|`(?:[^`]|``)+`/gu;

/** A table's name as people type it outside SQL. Undefined for what cannot be one. */
export function typedName(text: string): string[] | undefined {
  const parts = text.match(PART) ?? [];
  if (parts.length === 0 || parts.length > 3 || parts.join('.') !== text) return undefined;
  return parts.map(unquoted);
}

/** One part of a name, without the backticks that it may be in. */
export function unquoted(part: string): string {
  return part.replace(/^`|`$/g, '').replaceAll('``', '`');
}
