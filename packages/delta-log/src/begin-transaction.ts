import type { Store } from '@lakegrep/core';
import { checkArgument, checkedOptions, is, toLocation } from '@lakegrep/core/internal';
import { DeltaLog } from './delta-log.js';
import type { DeltaTransaction, TransactionOptions } from './delta-transaction.js';
import { checkingArguments } from './transaction-arguments.js';

/** Refuses, by name, a table with a writer feature that lakegrep does not honour. */
export async function beginTransaction(
  store: Store,
  pathOrUrl: string,
  options: TransactionOptions = {},
): Promise<DeltaTransaction> {
  checkArgument('The store', store, is.store);
  const { coordinators, ...others } = checkedOptions('beginTransaction', options, {
    signal: is.signal,
    onWarning: is.callback,
    coordinators: is.coordinators,
    listsFiles: is.flag,
  });
  // A program that only reads never waits for the writer to load.
  const { Transaction } = await import('./write/transaction.js');
  const log = new DeltaLog(toLocation(pathOrUrl), coordinators);
  return checkingArguments(await Transaction.begin(store, log, others), others.onWarning);
}
