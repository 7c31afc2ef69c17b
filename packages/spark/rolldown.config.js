// Joins all that a task needs, the stores' SDKs too, into one file that a job can ship.
import { defineConfig } from 'rolldown';
import { keepLicences } from '../../tools/setup/src/bundle-licences.js';

export default defineConfig({
  input: 'dist/executor.js',
  platform: 'node',
  // Rows leave as the addon encodes them.
  external: ['apache-arrow'],
  plugins: [keepLicences],
  output: {
    dir: 'dist/bundle',
    format: 'cjs',
    entryFileNames: 'lakegrep-executor.cjs',
    codeSplitting: false,
    cleanDir: true,
    minify: { mangle: false },
  },
});
