import type { LakegrepError, Operation, TableDefinition } from '@lakegrep/core';
import {
  checkArgument,
  checkedOptions,
  is,
  type OptionKinds,
  propertyTexts,
} from '@lakegrep/core/internal';
import type { DeltaTransaction } from './delta-transaction.js';

const PROPERTIES = is.recordOf(is.optional(is.scalar));
const DEFINITION: OptionKinds<TableDefinition> = {
  fields: is.fields,
  partitionColumns: is.strings,
  properties: PROPERTIES,
};
const OPERATION: OptionKinds<Operation> = {
  name: is.string,
  parameters: is.recordOf(is.optional(is.either(is.scalar, is.either(is.object, is.array)))),
  metrics: is.object,
  userMetadata: is.string,
  changesData: is.flag,
  keepsRowIds: is.flag,
};
const NEW_FILE = is.shaped('a NewFile', {
  path: is.string,
  size: is.number,
  partitionValues: is.optional(is.arrayOf(is.optional(is.string))),
  statistics: is.optional(is.string),
});

/** The same transaction, for callers outside lakegrep: it refuses arguments of the wrong kind. */
export function checkingArguments(
  transaction: DeltaTransaction,
  warn?: (warning: LakegrepError) => void,
): DeltaTransaction {
  return {
    get snapshot() {
      return transaction.snapshot;
    },
    get properties() {
      return transaction.properties;
    },
    define(definition) {
      checkArgument('The definition', definition, is.shaped('an object', { fields: is.fields }));
      const checked = checkedOptions('define', definition, DEFINITION, { warn });
      transaction.define({ ...checked, properties: propertyTexts(checked.properties ?? {}) });
    },
    addColumns(fields) {
      checkArgument('The fields', fields, is.fields);
      transaction.addColumns(fields);
    },
    setProperties(changes) {
      checkArgument('The properties', changes, PROPERTIES);
      transaction.setProperties(propertyTexts(changes));
    },
    once(application, version) {
      checkArgument('The application', application, is.string);
      checkArgument('The version', version, is.integer);
      return transaction.once(application, version);
    },
    read(mayMatter) {
      checkArgument('mayMatter', mayMatter, is.optional(is.callback));
      transaction.read(mayMatter ?? undefined);
    },
    async write(records) {
      checkArgument('The records', records, is.iterableOf(is.object));
      return transaction.write(records);
    },
    add(files) {
      checkArgument('The files', files, is.arrayOf(NEW_FILE));
      transaction.add(files);
    },
    remove(files) {
      checkArgument('The files', files, is.arrayOf(is.shaped('a DataFile', { id: is.string })));
      transaction.remove(files);
    },
    async commit(operation) {
      return transaction.commit(
        operation ? checkedOptions('commit', operation, OPERATION, { warn }) : undefined,
      );
    },
    abort: () => transaction.abort(),
  };
}
