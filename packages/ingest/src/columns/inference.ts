import type { DataType, Field } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';

type ValueKind =
  | 'boolean'
  | 'small-integer'
  | 'long'
  | 'huge-integer'
  | 'double'
  | 'date'
  | 'local-time'
  | 'timestamp'
  | 'text'
  | 'object'
  | 'array';

/** What the native survey finds in one chunk. */
export interface ValueShape {
  readonly kinds: readonly ValueKind[];
  readonly members: readonly (readonly [key: string, shape: ValueShape])[];
  readonly element: ValueShape | null;
}

/** Each type with the kinds of value that it holds exactly. The first that holds them all wins. */
const PLAIN_TYPES: readonly (readonly [DataType, readonly ValueKind[]])[] = [
  [{ kind: 'boolean' }, ['boolean']],
  [{ kind: 'long' }, ['small-integer', 'long']],
  [{ kind: 'double' }, ['small-integer', 'double']],
  [{ kind: 'decimal', precision: 38, scale: 0 }, ['small-integer', 'long', 'huge-integer']],
  [{ kind: 'date' }, ['date']],
  [{ kind: 'timestamp_ntz' }, ['date', 'local-time']],
  [{ kind: 'timestamp' }, ['timestamp']],
];

/** Holds anything: a value that is not a string is kept as its JSON text. */
const TEXT: DataType = { kind: 'string' };

/** Struct fields count too. Past this, the widest structs are kept as text, and new keys get none. */
const MAX_COLUMNS = 2000;
/** An object with more keys than this uses them as data, so it is kept as text. */
const MAX_STRUCT_FIELDS = 256;

/** Works out the narrowest type that holds every value seen at one place in the records. */
export class Inference {
  readonly #kinds = new Set<ValueKind>();
  /** By lower-case name, since column names ignore case. The first spelling is kept. */
  readonly #members = new Map<string, { readonly name: string; readonly values: Inference }>();
  #element: Inference | undefined;

  /** Takes in the shape of some whole records. */
  addRecords(shape: ValueShape): void {
    this.#addMembers({ ...shape, members: shape.members.filter(([key]) => key !== '') });
    const columns = [...this.#members.values()].map(({ values }) => ({
      values,
      width: values.#width,
    }));
    let width = sum(columns, (column) => column.width);
    for (const widest of columns.sort((a, b) => b.width - a.width)) {
      if (width <= MAX_COLUMNS || widest.width === 1) break;
      widest.values.#kinds.add('text');
      width -= widest.width - 1;
    }
  }

  get fields(): Field[] {
    const members = [...this.#members.values()];
    return members.map(({ name, values }) => ({ name, type: values.#type, nullable: true }));
  }

  #add(shape: ValueShape): void {
    for (const kind of shape.kinds) this.#kinds.add(kind);
    if (this.#kinds.has('text')) return;
    if (shape.element) (this.#element ??= new Inference()).#add(shape.element);
    this.#addMembers(shape);
    if (this.#members.size > MAX_STRUCT_FIELDS || this.#members.has('')) this.#kinds.add('text');
  }

  #addMembers({ members }: ValueShape): void {
    for (const [name, shape] of members) {
      const known = this.#members.get(name.toLowerCase());
      if (!known && this.#members.size >= MAX_COLUMNS) continue;
      const member = known ?? { name, values: new Inference() };
      this.#members.set(name.toLowerCase(), member);
      member.values.#add(shape);
    }
  }

  /** How many columns this takes in a file. */
  get #width(): number {
    if (this.#kinds.has('text')) return 1;
    const members = sum(this.#members.values(), ({ values }) => values.#width);
    return Math.max(1, members + (this.#element ? this.#element.#width : 0));
  }

  get #type(): DataType {
    const kinds = [...this.#kinds];
    const areAll = (allowed: readonly ValueKind[]): boolean =>
      kinds.length > 0 && kinds.every((kind) => allowed.includes(kind));
    if (areAll(['object']) && this.#members.size > 0)
      return { kind: 'struct', fields: this.fields };
    if (areAll(['array']) && this.#element) {
      return { kind: 'array', element: this.#element.#type, containsNull: true };
    }
    return PLAIN_TYPES.find(([, held]) => areAll(held))?.[0] ?? TEXT;
  }
}
