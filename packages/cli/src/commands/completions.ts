import { Argument, type Command, type Option } from 'commander';
import type { Invocation } from '../invocation.js';

/** Each script calls `lakegrep complete` for suggestions, and falls back on file names. */
const SCRIPTS = {
  bash: `_lakegrep() {
  local IFS=$'\\n'
  COMPREPLY=($(lakegrep complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null | cut -f1))
}
complete -o default -F _lakegrep lakegrep
`,
  zsh: `#compdef lakegrep
_lakegrep() {
  local -a found
  found=(\${(f)"$(lakegrep complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  found=(\${found/$'\\t'/:})
  if (( $#found )); then _describe lakegrep found; else _files; fi
}
if [[ $funcstack[1] == _lakegrep ]]; then _lakegrep; else compdef _lakegrep lakegrep; fi
`,
  fish: `function __lakegrep
  set -l current (commandline -ct)
  set -l found (lakegrep complete -- (commandline -opc)[2..] "$current" 2>/dev/null)
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$current"; end
end
complete -c lakegrep -f -a '(__lakegrep)'
`,
};

type Suggestion = readonly [word: string, about: string];

export function addCompletionCommands(program: Command, { terminal }: Invocation): void {
  program
    .command('completions')
    .description("print the script that completes lakegrep's commands and flags in a shell")
    .addArgument(
      new Argument('<shell>', 'the shell that will run it').choices(Object.keys(SCRIPTS)),
    )
    .addHelpText('after', '\nExample:\n  eval "$(lakegrep completions bash)"')
    .action((shell: keyof typeof SCRIPTS) => terminal.print(SCRIPTS[shell]));

  program
    .command('complete', { hidden: true })
    .argument('[words...]')
    .action(async (words: string[]) => {
      const begun = words.at(-1) ?? '';
      const all = suggestions(program, words.slice(0, -1), begun);
      const lines = all.filter(([word]) => word.startsWith(begun)).map((s) => `${s.join('\t')}\n`);
      await terminal.print(lines.join(''));
    });
}

/** Suggests the words that can follow `before`, from the same definitions as the parser and the help. */
function suggestions(command: Command, before: readonly string[], begun: string): Suggestion[] {
  const help = command.createHelp();
  const inner = command.commands.find((each) => each.name() === before[0]);
  if (inner) return suggestions(inner, before.slice(1), begun);
  if (before.includes('--')) return [];

  const plain = (words: readonly string[] = []): Suggestion[] => words.map((word) => [word, '']);
  const namesOf = ({ long, short }: Option): string[] => [long ?? [], short ?? []].flat();
  const flags = help.visibleOptions(command);
  const open = flags.find((flag) => flag.required && namesOf(flag).includes(before.at(-1) ?? ''));
  if (open) return plain(open.argChoices);
  if (begun.startsWith('-')) {
    return flags.flatMap((flag) => namesOf(flag).map((name) => [name, flag.description] as const));
  }
  return [
    ...help.visibleCommands(command).map((each) => [each.name(), each.description()] as const),
    ...plain(command.registeredArguments[before.length]?.argChoices),
  ];
}
