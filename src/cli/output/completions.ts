// Generates shell completion scripts from the table of commands.
import { JOB_STATES } from '../../model/job-state.portable.js';
import { shellQuoted } from '../../util/text.js';
import { type Command, ownFlags } from '../command.js';
import { type FlagName, FLAGS, type FlagSpec, GLOBAL_FLAGS, spelling } from '../input/flags.js';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

interface Option extends FlagSpec {
  long: string;
  /** The possible values of the flag. Empty unless the flag has a short, fixed list of values. */
  choices: string[];
}

function optionsOf(names: FlagName[]): Option[] {
  return names.map((name) => {
    const spec: FlagSpec = FLAGS[name];
    const choices =
      name === 'state' ? [...JOB_STATES] : spec.value?.includes('|') ? spec.value.split('|') : [];
    return { ...spec, long: spelling(name), choices };
  });
}

/** Returns the fixed choices for a command's argument, such as the shell names for `rqtop completion`. */
function wordsOf({ usage }: Command): string[] {
  return /^\w+(\|\w+)+$/.test(usage) ? usage.split('|') : [];
}

function takesFile({ usage }: Command): boolean {
  return usage.startsWith('FILE');
}

const ALL = optionsOf(Object.keys(FLAGS) as FlagName[]);

function spellings({ long, short }: Option): string[] {
  return short ? [long, `-${short}`] : [long];
}

const VALUED = ALL.filter(({ value }) => value);

/**
 * Returns bash or zsh code that finds the command name among the typed words. The code skips the values of flags,
 * because a value can look like a command, as in `-q top`.
 */
function findingCommand(commands: Command[], words: string, range: string): string[] {
  return [
    `  for ((${range}; index++)); do`,
    `    case \${${words}[index]} in`,
    `      ${VALUED.flatMap(spellings).join('|')}) ((index++)) ;;`,
    `      ${commands.map(({ name }) => name).join('|')}) command=\${${words}[index]}; break ;;`,
    '    esac',
    '  done',
  ];
}

function bash(commands: Command[]): string[] {
  const longs = (names: FlagName[]): string => names.map(spelling).join(' ');
  return [
    '_rqtop() {',
    '  local word=${COMP_WORDS[COMP_CWORD]} command= words= index',
    ...findingCommand(commands, 'COMP_WORDS', 'index = 1; index < COMP_CWORD'),
    '  case ${COMP_WORDS[COMP_CWORD - 1]} in',
    ...VALUED.filter(({ choices }) => choices.length > 0).map(
      ({ long, choices }) =>
        `    ${long}) COMPREPLY=($(compgen -W '${choices.join(' ')}' -- "$word")); return ;;`,
    ),
    `    ${VALUED.flatMap(spellings).join('|')}) COMPREPLY=(); return ;;`,
    '  esac',
    '  case $command in',
    `    '') words='${commands.map(({ name }) => name).join(' ')}' ;;`,
    ...commands.map(
      (command) =>
        `    ${command.name}) words='${[...wordsOf(command), longs(ownFlags(command))].join(' ')}' ;;`,
    ),
    '  esac',
    ...commands.filter(takesFile).map(({ name }) => `  [[ $command == ${name} && $word != -* ]] && words=`),
    `  [[ $word == -* ]] && words+=' ${longs(GLOBAL_FLAGS)}'`,
    '  COMPREPLY=($(compgen -W "$words" -- "$word"))',
    '}',
    'complete -o default -F _rqtop rqtop',
  ];
}

function zsh(commands: Command[]): string[] {
  const specs = (names: FlagName[]): string =>
    optionsOf(names)
      .flatMap((option) => {
        const { value, help, choices, repeats } = option;
        const action = choices.length > 0 ? `(${choices.join(' ')})` : value === 'FILE' ? '_files' : ' ';
        const argument = value ? `:${value.replaceAll(':', '\\:')}:${action}` : '';
        return spellings(option).map((flag) =>
          shellQuoted(`${repeats ? '*' : ''}${flag}[${help.replace(/[[\]]/g, '\\$&')}]${argument}`),
        );
      })
      .join(' ');
  const rest = (command: Command): string =>
    wordsOf(command).length > 0 ? `(${wordsOf(command).join(' ')})` : '_files';
  return [
    '#compdef rqtop',
    '_rqtop() {',
    '  local command index',
    `  local -a everywhere=(${specs(GLOBAL_FLAGS)})`,
    `  local -a names=(${commands.map(({ name, summary }) => shellQuoted(`${name}:${summary}`)).join(' ')})`,
    ...findingCommand(commands, 'words', 'index = 2; index < CURRENT'),
    '  case $command in',
    "    '') _arguments $everywhere '1: :{_describe command names}' ;;",
    ...commands.map(
      (command) =>
        `    ${command.name}) _arguments $everywhere ${specs(ownFlags(command))} '*: :${rest(command)}' ;;`,
    ),
    '  esac',
    '}',
    'if [[ $zsh_eval_context[-1] == loadautofunc ]]; then _rqtop "$@"; else compdef _rqtop rqtop; fi',
  ];
}

function fish(commands: Command[]): string[] {
  const lines = (names: FlagName[], when: string): string[] =>
    optionsOf(names).map(({ long, short, value, choices, help }) =>
      [
        'complete -c rqtop',
        when,
        `-l ${long.slice(2)}`,
        short && `-s ${short}`,
        value && (value === 'FILE' ? '-r -F' : '-x'),
        choices.length > 0 && `-a '${choices.join(' ')}'`,
        `-d ${shellQuoted(help)}`,
      ]
        .filter(Boolean)
        .join(' '),
    );
  return [
    'function __rqtop_is -a wanted',
    '  set -l words (commandline -opc)',
    '  for index in (seq 2 (count $words))',
    `    contains -- $words[(math $index - 1)] ${VALUED.flatMap(spellings).join(' ')}; and continue`,
    `    if contains -- $words[$index] ${commands.map(({ name }) => name).join(' ')}`,
    '      test "$words[$index]" = "$wanted"',
    '      return',
    '    end',
    '  end',
    '  test -z "$wanted"',
    'end',
    'complete -c rqtop -f',
    ...lines(GLOBAL_FLAGS, ''),
    ...commands.flatMap((command) => {
      const when = `-n '__rqtop_is ${command.name}'`;
      return [
        `complete -c rqtop -n __rqtop_is -a ${command.name} -d ${shellQuoted(command.summary)}`,
        ...lines(ownFlags(command), when),
        ...(takesFile(command) ? [`complete -c rqtop ${when} -F`] : []),
        ...wordsOf(command).map((word) => `complete -c rqtop ${when} -a ${word}`),
      ];
    }),
  ];
}

export function completionScript(shell: (typeof SHELLS)[number], commands: Command[]): string[] {
  return { bash, zsh, fish }[shell](commands.filter(({ name }) => name !== ''));
}
