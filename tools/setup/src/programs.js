import { attempt, fail, outputOf } from './commands.js';

/**
 * Root on Debian gets a missing program installed. Anyone else is told what is missing.
 * @param {readonly string[]} names What it may be called.
 * @param {readonly string[]} debianPackages
 * @param {string} complaint
 * @returns {string} Its path.
 */
function requireProgram(names, debianPackages, complaint) {
  const find = () => names.map((name) => outputOf(['which', name])?.trim()).find(Boolean);
  if (!find() && process.getuid?.() === 0 && outputOf(['which', 'apt-get'])) {
    attempt(['apt-get', 'update', '-qq']);
    attempt(['apt-get', 'install', '-qq', '--no-install-recommends', ...debianPackages]);
  }
  return find() ?? fail(`${complaint}; \`npm run test:quick\` does not.`);
}

/** @returns {string} The browser's path. */
export function requireChromium() {
  return (
    process.env.CHROMIUM ??
    requireProgram(
      ['chromium', 'chromium-browser', 'google-chrome'],
      ['chromium', 'fonts-dejavu-core'],
      "The page's tests need Chromium, on the PATH or named by CHROMIUM",
    )
  );
}

export function requireShells() {
  for (const shell of ['zsh', 'fish']) {
    requireProgram([shell], ['zsh', 'fish'], `The test of completions needs ${shell}`);
  }
}
