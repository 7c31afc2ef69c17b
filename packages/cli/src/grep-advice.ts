// What to do instead, for the flags of grep and ripgrep that `search` does not have.

/** Each entry has flags, separated by spaces, and the advice for them. */
const ADVICE: Readonly<Record<string, string>> = {
  '-r -R --recursive --hidden -u --unrestricted --no-ignore -z --search-zip':
    "Leave it out: a folder's files are searched at any depth, compressed or not.",
  '-n --line-number -H --with-filename --vimgrep':
    'Use --format lines, which prints file:number:line for a table of text files.',
  '-N --no-line-number -I --no-filename --no-heading': 'Use --format lines --select line.',
  '-l --files-with-matches --files': 'Use --count-by file.',
  '-L --files-without-match':
    'Compare the output of --count-by file with that of cat --count-by file.',
  '--count-matches': 'Use -c -o.',
  '--word-regexp': 'Use -W.',
  '-x --line-regexp': "Use -E '^PATTERN$'.",
  '--regexp': 'Use -e, and -E for a regular expression.',
  '-G -P --basic-regexp --extended-regexp --perl-regexp --pcre2':
    'Use -E, which has no backreferences or look-around.',
  '-U --multiline': 'Leave it out: a pattern can match across the lines of one value.',
  '--iglob --include --exclude -t --type -T --type-not':
    'For raw files use --glob, and for a table --where "file LIKE \'%.log\'".',
  '-a --text --binary': 'Use --column to search a BINARY column as text.',
  '--json': 'Use --format jsonl.',
  '--sort --sortr': 'Use --newest, or ORDER BY in lakegrep sql.',
  '-p --pretty --colour': 'Use --color always.',
  '--silent': 'Use -q.',
  '--replace': 'Use -o, or regexp_replace in lakegrep sql.',
  '--line-buffered': 'Leave it out: rows are written as they are found.',
};

/** Returns advice for an unknown flag of `search`. */
export function adviceOn(given: string): string {
  const flag = given.replace(/=.*/s, '');
  // Short flags can be joined, as in -rn. More than three are more probably a pattern.
  const first = /^-[a-z]{2,3}$/i.test(flag) ? flag.slice(0, 2) : flag;
  const [, advice] =
    Object.entries(ADVICE).find(([flags]) => flags.split(' ').includes(first)) ?? [];
  const forPattern = 'Put -- before a pattern that starts with a dash.';
  if (advice === undefined) return forPattern;
  return first === flag ? advice : `For ${first}: ${advice} ${forPattern}`;
}
