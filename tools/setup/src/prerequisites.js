import { join } from 'node:path';
import { fail, outputOf } from './commands.js';

/**
 * Whether the first version number in `text` is at least `major.minor`.
 * @param {string | undefined} text
 * @param {number} major
 * @param {number} minor
 * @returns {boolean}
 */
function isAtLeast(text, major, minor) {
  const [, found = '-1', rest = '0'] = /(\d+)(?:\.(\d+))?/.exec(text ?? '') ?? [];
  return Number(found) > major || (Number(found) === major && Number(rest) >= minor);
}

/** @returns {string[]} What a compiled binary depends on: the system, the processor and the C library. */
export function platform() {
  const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (
    process.report.getReport()
  );
  return [process.platform, process.arch, header.glibcVersionRuntime ?? ''];
}

export function requireNode() {
  if (isAtLeast(process.version, 20, 19)) return;
  fail(`lakegrep needs Node.js 20.19 or later, and this is ${process.version}.`);
}

export function requireRust() {
  if (!isAtLeast(outputOf(['cargo', '--version']), 1, 90)) {
    fail('Building lakegrep needs Rust 1.90 or later, which you can install with rustup.');
  }
  if (process.platform !== 'win32' && !process.env.CC && !outputOf(['cc', '--version'])) {
    fail('Rust needs a C compiler (cc) to build lakegrep, such as gcc or clang.');
  }
}

export function requireRustLinters() {
  if (outputOf(['cargo', 'clippy', '--version']) && outputOf(['cargo', 'fmt', '--version'])) return;
  fail('The checks need clippy and rustfmt, which `rustup component add clippy rustfmt` installs.');
}

/** @returns {string} The command. */
export function requirePython() {
  const probe = 'import ensurepip, platform; print(platform.python_version())';
  const found = ['python3', 'python'].find((name) =>
    isAtLeast(outputOf([name, '-c', probe]), 3, 11),
  );
  return found ?? fail('The test peers need Python 3.11 or later, with its venv module.');
}

/** @returns {string} The command, which is the one that Spark will pick. */
export function requireJava() {
  const java = inJavaHome('java');
  const version = /version "(.*)"/.exec(outputOf([java, '-version']) ?? '')?.[1];
  if (/^(17|21)\b/.test(version ?? '')) return java;
  return fail(
    'The Spark and Kafka tests need Java 17 or 21; `npm run test:quick` runs all the others.',
  );
}

/**
 * @param {'javac' | 'keytool'} name
 * @returns {string} The command.
 */
export function requireJdkTool(name) {
  if (outputOf([inJavaHome(name), '-help']) !== undefined) return inJavaHome(name);
  return fail(`The Kafka tests need ${name}, from a JDK; \`npm run test:quick\` does not.`);
}

/**
 * @param {string} name
 * @returns {string}
 */
function inJavaHome(name) {
  const home = process.env.JAVA_HOME;
  return home ? join(home, 'bin', name) : name;
}
