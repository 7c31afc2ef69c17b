// The paths of `get_json_object`.
import { script } from '../../engine/scripts.js';
import { duck, quote, type Sql } from '../../types/duck-sql.js';
import { type JsonNode, parseJson, plainText, writeJson } from './json-text.js';

const EVERY = Symbol('every');
type JsonPathStep = string | number | typeof EVERY;

/** Under `[*]` strings keep their quotes, and under `[*][*]` arrays are flattened. */
type JsonOutputStyle = 'raw' | 'quoted' | 'flat';

const exact = script('get_json_object', ['VARCHAR', 'VARCHAR'], 'VARCHAR', (text, path) => {
  const steps = stepsOf(path);
  const json = steps && parseJson(text, 'path');
  return (json && found(json, steps, 'raw')[0]) ?? null;
});

/** JSON that DuckDB accepts and Databricks rejects: a trailing comma, NaN and Infinity. */
const TOO_LAX = String.raw`(?i),\s*[]}]|[:,[]\s*-?(nan|inf)`;

/**
 * DuckDB handles strict JSON with a simple value at the path. It would format other values
 * differently, so a script handles those.
 */
export function valueAt(x: Sql, path: Sql, constant: string | null | undefined): Sql {
  const steps = stepsOf(constant ?? '');
  if (!steps?.length || steps.includes(EVERY)) return exact(x, path);
  const spelt = steps.map((step) =>
    typeof step === 'number' ? `[${step}]` : `."${String(step).replace(/["\\]/g, '\\$&')}"`,
  );
  const at = duck`${x}, ${quote(`$${spelt.join('')}`)}`;
  const isSimple = duck`coalesce(json_type(${at}), 'VARCHAR') IN ('VARCHAR', 'BOOLEAN', 'BIGINT', 'UBIGINT')`;
  return duck`CASE WHEN NOT regexp_matches(${x}, '^\s*[[{]') THEN NULL WHEN NOT json_valid(${x}) OR regexp_matches(${x}, ${quote(TOO_LAX)}) THEN ${exact(x, path)} WHEN ${isSimple} THEN json_extract_string(${at}) ELSE ${exact(x, path)} END`;
}

/** Returns undefined for a path that Databricks cannot parse, or that never matches, such as `.*`. */
function stepsOf(path: string): JsonPathStep[] | undefined {
  const rest = path.slice(1);
  const steps = [...rest.matchAll(/\. *([^.[]+)|\['([^'?]+)'\]|\[(\d+|\*)\]/gy)];
  if (!path.startsWith('$') || steps.map(([whole]) => whole).join('') !== rest) return undefined;
  if (steps.some(([, dotted, quoted]) => (dotted ?? quoted) === '*')) return undefined;
  return steps.map(
    ([, dotted, quoted, index]) => dotted ?? quoted ?? (index === '*' ? EVERY : Number(index)),
  );
}

function found(json: JsonNode, steps: readonly JsonPathStep[], style: JsonOutputStyle): string[] {
  const [step, ...rest] = steps;
  if (step === undefined) {
    if (style === 'flat' && json.kind === 'array') {
      return json.items.flatMap((item) => found(item, [], style));
    }
    return [style === 'raw' ? plainText(json) : writeJson(json)];
  }
  if (typeof step === 'string') {
    for (const [key, value] of json.kind === 'object' ? json.members : []) {
      const texts = key === step && value.kind !== 'null' ? found(value, rest, style) : [];
      if (texts.length > 0) return texts;
    }
    return [];
  }
  if (json.kind !== 'array') return [];
  if (step === EVERY) return foundInEach(json.items, rest, style);
  const item = json.items[step];
  return item ? found(item, rest, rest[0] === EVERY ? 'quoted' : style) : [];
}

function foundInEach(
  items: readonly JsonNode[],
  rest: readonly JsonPathStep[],
  style: JsonOutputStyle,
): string[] {
  const flattens = rest[0] === EVERY;
  const inner = flattens || style === 'flat' ? 'flat' : 'quoted';
  const texts = items.flatMap((item) => found(item, flattens ? rest.slice(1) : rest, inner));
  const isBare = texts.length === 1 && !flattens && style !== 'quoted';
  return texts.length === 0 || isBare ? texts : [`[${texts.join()}]`];
}

/** For `json_tuple`, where the last of two equal keys counts. */
export const memberText = script('json_member', ['VARCHAR', 'VARCHAR'], 'VARCHAR', (text, key) => {
  const json = parseJson(text, 'path');
  const members = json?.kind === 'object' ? json.members : [];
  const [, value] = members.findLast(([name, each]) => name === key && each.kind !== 'null') ?? [];
  return value ? plainText(value) : null;
});
