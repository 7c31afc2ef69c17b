import type { AddFile } from '../actions.js';
import { addsIn, type FileChanges, fileKey } from '../files/file-changes.js';

/** What a commit knows of the table's files. For a blind append, that is nothing. */
export class SeenFiles {
  /** The changes made by the commits that won against this one. */
  readonly changed: FileChanges = new Map();

  constructor(
    private readonly table: string,
    /** The files that the transaction listed. */
    readonly adds: readonly AddFile[],
    readonly isWhole: boolean,
  ) {}

  /** How the log lists a file now, which a winner may have changed. */
  latest(add: AddFile): AddFile {
    return this.changed.get(fileKey(this.table, add))?.add ?? add;
  }

  /** The live files with these paths, by path. */
  withPaths(paths: ReadonlySet<string>): Map<string, AddFile> {
    const isWanted = ({ path }: AddFile): boolean => paths.has(path);
    const unchanged = this.adds.filter(
      (add) => isWanted(add) && !this.changed.has(fileKey(this.table, add)),
    );
    const live = [...unchanged, ...addsIn(this.changed).filter(isWanted)];
    return new Map(live.map((add) => [add.path, add]));
  }
}
