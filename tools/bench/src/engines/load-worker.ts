// lakegrep's loader, with its defaults.
import { load, type LoadOptions } from '@lakegrep/ingest';
import { peak, serve, timed } from '../process/serve.js';

const operations = {
  load: ({ source, options }: { source: string; options: LoadOptions }) =>
    timed(async () => (await load([source], { onWarning: () => undefined, ...options })).rows),
  peak,
};

export type LoadOperations = typeof operations;
serve(operations);
