// Which options cannot be used together.
import { invalidArgument } from '@lakegrep/core/internal';
import type { SearchOptions } from './options.js';

/** How messages name each option, for users of both the library and the command. */
const NAMES = {
  matches: 'a list of matches',
  countByPattern: 'a count by pattern',
  countBy: 'a count by column',
  onlyMatching: 'showing only the matched text',
  invert: 'an inverted search',
  and: 'a further pattern',
  not: 'an excluded pattern',
  before: 'context',
  after: 'context',
  newest: 'newest first',
  select: 'select',
  follow: 'follow',
  fromNow: 'starting from now',
  cursor: 'a cursor',
} satisfies Partial<Record<keyof SearchOptions, string>>;

type OptionName = keyof typeof NAMES;

const CONTEXT = ['before', 'after'] as const;

const EXCLUDED: readonly (readonly [OptionName, readonly OptionName[]])[] = [
  [
    'countByPattern',
    ['matches', 'countBy', 'onlyMatching', 'invert', 'select', 'follow', ...CONTEXT],
  ],
  ['countBy', ['matches', 'onlyMatching', 'select', 'follow', ...CONTEXT]],
  ['onlyMatching', ['matches']],
  ['newest', ['follow']],
];

const NEED_PATTERN = [
  'matches',
  'countByPattern',
  'onlyMatching',
  'invert',
  'and',
  'not',
  ...CONTEXT,
] as const;

export function checkCombination(options: SearchOptions, hasPattern: boolean): void {
  const isSet = (name: OptionName): boolean => Boolean(options[name]);
  const subject = (name: OptionName): string =>
    NAMES[name].replace(/^./, (first) => first.toUpperCase());

  const unmatched = hasPattern ? undefined : NEED_PATTERN.find(isSet);
  if (unmatched) throw invalidArgument(`${subject(unmatched)} needs a pattern to search for.`);
  const unfollowed = options.follow ? undefined : (['fromNow', 'cursor'] as const).find(isSet);
  if (unfollowed) throw invalidArgument(`${subject(unfollowed)} works only with follow.`);
  for (const [name, others] of EXCLUDED) {
    const other = isSet(name) ? others.find(isSet) : undefined;
    if (other) {
      throw invalidArgument(
        `${subject(name)} cannot be combined with ${NAMES[other]}. Leave one of them out.`,
      );
    }
  }
}
