import { invalidArgument } from '@lakegrep/core/internal';

/** The letters of Java's patterns, which Databricks uses, as the addon's `strftime` spells them. */
const LETTERS: Readonly<Record<string, string>> = {
  yyyy: '%Y',
  uuuu: '%Y',
  yy: '%y',
  MMMM: '%B',
  MMM: '%b',
  MM: '%m',
  M: '%m',
  dd: '%d',
  d: '%d',
  DDD: '%j',
  EEEE: '%A',
  EEE: '%a',
  E: '%a',
  HH: '%H',
  H: '%H',
  hh: '%I',
  h: '%I',
  a: '%p',
  mm: '%M',
  m: '%M',
  ss: '%S',
  s: '%S',
  SSS: '%3f',
  SSSSSS: '%6f',
  SSSSSSSSS: '%9f',
  XXX: '%#z',
  XX: '%#z',
  X: '%#z',
  xxx: '%#z',
  Z: '%#z',
};

const UNKNOWN_DIRECTIVE = /%(?![-_0]?[YCymbBhdeaAwujDFHkIlPpMSRTXzZstn]|\.?[369]?f|[:#]z).?/;

/** Takes a format in Java's syntax or, if it has a `%`, in that of `strftime`. */
export function strftimeOf(format: string): string {
  const [unknown] = UNKNOWN_DIRECTIVE.exec(format.replaceAll('%%', '')) ?? [];
  if (unknown)
    throw invalidArgument(`The time format cannot have ${unknown}, which strftime lacks.`);
  // In Python, %f is a fraction of any length.
  if (format.includes('%')) return format.replaceAll('.%f', '%.f').replaceAll(',%f', ',%3f');
  return format.replace(/'([^']*)'|\.S+|([a-zA-Z])\2*/g, (run, quoted?: string) => {
    const known = quoted ?? (run.startsWith('.') ? '%.f' : LETTERS[run]);
    if (known !== undefined) return known;
    throw invalidArgument(
      `The time format cannot have ${run}. Use ${Object.keys(LETTERS).join(', ')}, with other letters in single quotes.`,
    );
  });
}
