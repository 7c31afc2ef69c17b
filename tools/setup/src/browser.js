import { attempt, fail, outputOf } from './steps.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** @returns {string | undefined} */
function findChromium() {
  const onPath = NAMES.map((name) => outputOf(['which', name])?.trim()).find(Boolean);
  return process.env.CHROMIUM ?? onPath;
}

/**
 * Root on Debian gets it installed. Anyone else is told what is missing.
 * @returns {string} The browser's path.
 */
export function requireChromium() {
  if (!findChromium() && process.getuid?.() === 0 && outputOf(['which', 'apt-get'])) {
    attempt(['apt-get', 'update', '-qq']);
    attempt([
      'apt-get',
      'install',
      '-qq',
      '--no-install-recommends',
      'chromium',
      'fonts-dejavu-core',
    ]);
  }
  return (
    findChromium() ??
    fail(
      "The page's tests need Chromium, on the PATH or named by CHROMIUM; `npm run test:quick` does not.",
    )
  );
}
