import {
  type DataType,
  type Field,
  LakegrepError,
  type TypeConflict,
  typeName,
} from '@lakegrep/core';
import { textLeaves } from '@lakegrep/core/internal/search';
import { unite } from './schema-union.js';

/** Types whose values lose nothing as text. */
const SPELLABLE = /^(string|boolean|byte|short|integer|long|float|double|decimal|date)$/;

/** Unites the columns of a folder's files, and keeps those apart on whose types they disagree. */
export class FolderSchema {
  fields: Field[] = [];
  readonly #conflicts = new Map<string, TypeConflict>();

  /** The paths at which some file has a STRING. */
  readonly #texts: ReadonlySet<string>;

  /** Takes each distinct list of columns, with the first file that has it. */
  constructor(files: readonly (readonly [file: string, fields: readonly Field[]])[]) {
    const leaves = files.flatMap(([, fields]) => textLeaves(fields));
    this.#texts = new Set(leaves.map(({ path }) => JSON.stringify(path)));
    for (const [file, fields] of files) this.#add(fields, file);
  }

  get conflicts(): TypeConflict[] {
    return [...this.#conflicts.values()];
  }

  #add(more: readonly Field[], file: string): void {
    this.fields = unite(this.fields, this.#withoutConflicts(more, []), (path, known, other) => {
      const kinds = [known.kind, other.kind];
      if (this.#texts.has(JSON.stringify(path)) && kinds.every((kind) => SPELLABLE.test(kind)))
        return { type: { kind: 'string' }, spellsValues: true } as const;
      const detail = `Column ${path.join('.')} is ${typeName(other)} in ${file}, and ${typeName(known)} in the files before it. Keep files with different types in separate folders.`;
      const error = new LakegrepError('SCHEMA_CONFLICT', detail);
      this.#conflicts.set(JSON.stringify(path), {
        path,
        hasText: [known, other].some(holdsText),
        error,
      });
      return undefined;
    });
  }

  #withoutConflicts(fields: readonly Field[], parents: readonly string[]): Field[] {
    return fields.flatMap((field) => {
      const path = [...parents, field.name];
      const key = JSON.stringify(path);
      const conflict = this.#conflicts.get(key);
      if (conflict && holdsText(field.type))
        this.#conflicts.set(key, { ...conflict, hasText: true });
      const within = (type: DataType): DataType => {
        if (type.kind === 'array') return { ...type, element: within(type.element) };
        if (type.kind === 'map') return { ...type, value: within(type.value) };
        return type.kind === 'struct'
          ? { ...type, fields: this.#withoutConflicts(type.fields, path) }
          : type;
      };
      return conflict ? [] : { ...field, type: within(field.type) };
    });
  }
}

function holdsText(type: DataType): boolean {
  return textLeaves([{ name: '', type, nullable: true }]).length > 0;
}
