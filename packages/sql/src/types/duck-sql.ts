// SQL for DuckDB, as immutable fragments. A fragment inherits the facts of the fragments that it is
// built from, so the compiler never searches SQL text, which also holds users' strings.
import type { ColumnMember, VariantReading } from './variant-reading.js';

/** Facts that hold for a fragment if they hold for any of its parts. They are bits, so a union is cheap. */
const Fact = {
  isRandom: 1,
  hasSubquery: 2,
  mayRaise: 4,
  // Names are collected on demand, since a set in each fragment would make long chains quadratic.
  // These two bits let that walk skip the parts that have no names or no readings.
  hasNames: 8,
  hasReadings: 16,
} as const;

/** What a fragment is as a whole. A larger fragment does not inherit this. */
type FragmentRole =
  | { readonly kind: 'null' }
  | { readonly kind: 'relation' }
  | { readonly kind: 'column'; readonly column: ColumnMember }
  | { readonly kind: 'reading'; readonly column: ColumnMember; readonly reading: VariantReading };

/** Returns the id of a column that holds the reading's result, or undefined to keep the reading. */
export type ReadingResolver = (of: ColumnMember, reading: VariantReading) => string | undefined;

/** SQL that is longer than this is not written out twice. */
const MAX_REPEATED = 300;

const NO_PARTS: readonly never[] = [];

/** A fragment has no `toString`, so the lint rules catch a fragment that is put into a plain string. */
class Sql {
  readonly text: string;
  readonly lambdaCount: number;
  readonly #facts: number;
  readonly #parts: readonly (Sql | string)[];
  readonly #role: FragmentRole | undefined;

  /** `facts` and `lambdaCount` are the fragment's own. Those of `parts` are added to them. */
  constructor(parts: readonly (Sql | string)[], facts = 0, role?: FragmentRole, lambdaCount = 0) {
    let text = '';
    for (const part of parts) {
      if (typeof part === 'string') {
        text += part;
        continue;
      }
      text += part.text;
      facts |= part.#facts;
      lambdaCount += part.lambdaCount;
    }
    this.text = text;
    this.lambdaCount = lambdaCount;
    this.#facts = facts;
    this.#role = role;
    // No walk looks inside other fragments, such as literals, so long lists need not keep their parts.
    this.#parts = this.#has(Fact.hasNames) || this.mustNotRepeat ? parts : NO_PARTS;
  }

  /** Whether two evaluations can give different values. */
  get isRandom(): boolean {
    return this.#has(Fact.isRandom);
  }

  get hasSubquery(): boolean {
    return this.#has(Fact.hasSubquery);
  }

  /** Whether the SQL can raise one of lakegrep's coded errors. DuckDB's own, such as overflow, do not count. */
  get mayRaise(): boolean {
    return this.#has(Fact.mayRaise);
  }

  /** Whether a second copy of the SQL would be slow to plan, or could have a different value. */
  get mustNotRepeat(): boolean {
    return this.isRandom || this.text.length > MAX_REPEATED;
  }

  /** Whether the whole fragment is a typed NULL. */
  get isNullLiteral(): boolean {
    return this.#role?.kind === 'null';
  }

  /** Set if the whole fragment is a column, or a struct field at any depth of a column. */
  get columnMember(): ColumnMember | undefined {
    return this.#role?.kind === 'column' ? this.#role.column : undefined;
  }

  /** Set if the whole fragment is a column. */
  get columnId(): string | undefined {
    const column = this.columnMember;
    return column?.members.length === 0 ? column.id : undefined;
  }

  /** The ids of the columns that the fragment names, in subqueries too. */
  columns(): Set<string> {
    const ids = new Set<string>();
    this.#walk((part) => {
      if (part.#role?.kind === 'column') ids.add(part.#role.column.id);
      return part.#has(Fact.hasNames);
    });
    return ids;
  }

  /** The names of the relations that the fragment reads, in subqueries too. */
  relations(): Set<string> {
    const names = new Set<string>();
    this.#walk((part) => {
      if (part.#role?.kind === 'relation') names.add(part.text);
      return part.#has(Fact.hasNames);
    });
    return names;
  }

  equals(other: Sql | undefined): boolean {
    return this.text === other?.text;
  }

  /** Whether `wanted` must not be repeated, and yet equals more than one part, at any depth. */
  wronglyRepeats(wanted: Sql): boolean {
    if (!wanted.mustNotRepeat) return false;
    let count = 0;
    this.#walk((part) => {
      if (part.equals(wanted)) count++;
      return count < 2 && part.text.length > wanted.text.length;
    });
    return count > 1;
  }

  /** The same SQL, with a column in place of each VARIANT reading that `resolve` has one for. */
  replaceReadings(resolve: ReadingResolver): Sql {
    if (!this.#has(Fact.hasReadings)) return this;
    if (this.#role?.kind === 'reading') {
      const id = resolve(this.#role.column, this.#role.reading);
      return id === undefined ? this : columnRef(id);
    }
    const parts: (Sql | string)[] = [];
    for (const part of this.#parts) {
      parts.push(typeof part === 'string' ? part : part.replaceReadings(resolve));
    }
    return new Sql(parts);
  }

  #has(fact: number): boolean {
    return (this.#facts & fact) !== 0;
  }

  /** Visits this fragment, and then the parts of each fragment for which `visit` returns true. */
  #walk(visit: (part: Sql) => boolean): void {
    const pending: Sql[] = [this];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (!visit(next)) continue;
      for (const part of next.#parts) if (typeof part !== 'string') pending.push(part);
    }
  }
}

export type { Sql };

/**
 * Accepts only literal string types, whose text is in the source code. For `string` and for patterns
 * such as `x${string}`, `Record` requires no key, so `Partial` changes nothing.
 */
type SourceText<T> = T extends string
  ? Partial<Record<T, unknown>> extends Record<T, unknown>
    ? never
    : T
  : T;

/**
 * Builds a fragment. As with `String.raw`, a backslash stands for itself. A `string` is a type error:
 * pass it through `quote`. Words that carry a fact must be interpolated, as in `${LAMBDA} e: e + 1`.
 */
export function duck<const Values extends readonly (Sql | string | number | bigint | boolean)[]>(
  template: TemplateStringsArray,
  ...values: Values & { [K in keyof Values]: SourceText<Values[K]> }
): Sql {
  const texts = template.raw;
  const parts: (Sql | string)[] = [texts[0] ?? ''];
  let at = 1;
  for (const value of values) {
    parts.push(typeof value === 'object' ? value : String(value), texts[at++] ?? '');
  }
  return new Sql(parts);
}

/** No fragments give empty SQL. */
export function joinSql<Separator extends string = ', '>(
  fragments: readonly Sql[],
  separator?: Separator & SourceText<Separator>,
): Sql {
  const parts: (Sql | string)[] = [];
  for (const fragment of fragments) {
    if (parts.length > 0) parts.push(separator ?? ', ');
    parts.push(fragment);
  }
  return (fragments.length === 1 ? fragments[0] : undefined) ?? new Sql(parts);
}

/** Joins conditions with AND. No conditions give `true`. */
export function allOf(conditions: readonly Sql[]): Sql {
  return conditions.length > 0 ? joinSql(conditions, ' AND ') : duck`true`;
}

export function sqlOfEach(values: readonly { readonly sql: Sql }[]): Sql[] {
  return values.map(({ sql }) => sql);
}

/** Unchecked SQL with no facts, such as the name of a registered function. Never pass a user's text. */
export function raw(text: string): Sql {
  return new Sql([text]);
}

/** A string literal. This is how a user's text enters SQL. */
export function quote(text: string): Sql {
  return raw(quotedText(text));
}

/** A quoted name, for a column of a data file. */
export function identifier(name: string): Sql {
  return raw(`"${name.replaceAll('"', '""')}"`);
}

/** The text of a string literal, for messages. */
export function quotedText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

export const NULL = duck`NULL`;
export const NO_SQL = duck``;

// The words that carry facts. A test fails if a template spells one of them out.
export const SELECT = new Sql(['SELECT'], Fact.hasSubquery);
export const LAMBDA = new Sql(['lambda'], 0, undefined, 1);
export const ERROR = new Sql(['error'], Fact.mayRaise);
export const RANDOM = new Sql(['random()'], Fact.isRandom);
export const UUID = new Sql(['uuid()'], Fact.isRandom);

export function columnRef(id: string): Sql {
  return new Sql([id], Fact.hasNames, { kind: 'column', column: { id, members: [] } });
}

export function relationRef(name: string): Sql {
  return new Sql([name], Fact.hasNames, { kind: 'relation' });
}

/** `type` is DuckDB's type. */
export function nullLiteral(type: Sql): Sql {
  return new Sql(['CAST(NULL AS ', type, ')'], 0, { kind: 'null' });
}

/** A struct's field, by its number. */
export function member(struct: Sql, at: number): Sql {
  const outer = struct.columnMember;
  const column = outer && { id: outer.id, members: [...outer.members, at] };
  return new Sql(
    ['struct_extract(', struct, `, 'f${at}')`],
    0,
    column && { kind: 'column', column },
  );
}

/** Marks `call` as a reading of a VARIANT column as text, which a scan can compute in bulk. */
export function asReading(call: Sql, column: ColumnMember, reading: VariantReading): Sql {
  return new Sql([call], Fact.hasReadings, { kind: 'reading', column, reading });
}
