// Builds the search page's files into dist/page, where the server finds them.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { defineConfig } from 'rolldown';

const preact = createRequire(import.meta.url).resolve('preact/package.json');
const COPIED = {
  'index.html': 'src/page/index.html',
  'page.css': 'src/page/page.css',
  'icon.svg': 'src/page/icon.svg',
  'preact.LICENSE': preact.replace('package.json', 'LICENSE'),
};

/** @type {import('rolldown').Plugin} */
const copy = {
  name: 'copy',
  generateBundle() {
    for (const [fileName, path] of Object.entries(COPIED))
      this.emitFile({ type: 'asset', fileName, source: readFileSync(path) });
  },
};

export default defineConfig({
  input: { page: 'src/page/main.tsx' },
  tsconfig: 'src/page/tsconfig.json',
  plugins: [copy],
  output: { dir: 'dist/page', cleanDir: true, minify: true },
});
