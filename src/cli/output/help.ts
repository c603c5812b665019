import manifest from '../../../package.json' with { type: 'json' };
import { PRESS } from '../../monitor/console-keys.js';
import { FILTER_HELP } from '../../monitor/search/filter.js';
import { type Command, EXIT, ownFlags } from '../command.js';
import { type FlagName, FLAGS, type FlagSpec, GLOBAL_FLAGS, spelling } from '../input/flags.js';

function aligned(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

function flagRows(names: FlagName[]): [string, string][] {
  return names.map((name) => {
    const { short, value, help }: FlagSpec = FLAGS[name];
    return [`${short ? `-${short},` : '   '} ${spelling(name)} ${value ?? ''}`, help];
  });
}

function flagLines(names: FlagName[]): string[] {
  return aligned(flagRows(names));
}

const TAGLINE = 'an operations console for Redis job queues';
const ASKS_FIRST = 'A command that changes something asks first, unless you give --yes or --dry-run.';
const EXIT_CODES: [string, string][] = [
  [`${EXIT.done}`, 'Done'],
  [`${EXIT.failed}`, 'Redis could not be reached, Redis refused a command, or there is no such job'],
  [`${EXIT.usage}`, 'Wrong usage'],
  [`${EXIT.partial}`, 'Finished, but some jobs were skipped, or there are findings'],
  [`${EXIT.interrupted}`, 'Interrupted'],
];
const GROUP_TITLES: Record<Command['group'], string> = {
  looking: 'Looking',
  jobs: 'Acting on jobs',
  workers: 'Workers',
  other: 'Other',
};
const EXAMPLES: [string, string][] = [
  ['rqtop -u redis://host:6379/0', 'Open the console'],
  ['rqtop errors', 'Group the failed jobs by cause'],
  ["rqtop requeue --filter 'error:Timeout' --guard", 'Requeue, and stop if they fail again'],
];

export function mainHelp(commands: Command[]): string[] {
  const lines = aligned(commands.map(({ name, summary }) => [name || '(none)', summary]));
  return [
    `rqtop: ${TAGLINE}`,
    '',
    'Usage: rqtop [COMMAND] [FLAGS]',
    ...Object.entries(GROUP_TITLES).flatMap(([group, title]) => [
      ...['', `${title}:`],
      ...lines.filter((_, index) => commands[index]!.group === group),
    ]),
    ...['', 'Examples:', ...aligned(EXAMPLES)],
    ...['', 'Common flags:', ...flagLines(GLOBAL_FLAGS)],
    ...['', 'Exit codes:', ...aligned(EXIT_CODES)],
    ...['', '`rqtop COMMAND --help` shows the flags of one command.', ASKS_FIRST],
  ];
}

export function commandHelp({ name, usage, summary, flags }: Command): string[] {
  return [
    `Usage: rqtop ${name} ${usage}`.trimEnd(),
    '',
    `${summary}.`,
    ...(/\bID\b/.test(usage) ? ['Give `-` in place of an id to read ids from standard input.'] : []),
    ...(flags.length > 0 ? ['', ...flagLines(flags)] : []),
    ...(flags.includes('filter') ? ['', 'In a filter:', ...aligned(FILTER_HELP)] : []),
  ];
}

/** The help of all commands, in the roff format that `man` reads. */
export function manPage(commands: Command[]): string[] {
  const text = (words: string): string =>
    `\\&${words.trim().replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll('`', '"').replaceAll("'", '\\(aq')}`;
  const terms = (rows: [string, string][]): string[] =>
    rows.flatMap(([term, meaning]) => ['.TP', `\\fB${text(term)}\\fR`, text(meaning)]);
  return [
    `.TH RQTOP 1 "" "rqtop ${manifest.version}"`,
    ...['.nh', '.ad l', '.SH NAME', `rqtop \\- ${TAGLINE}`],
    ...['.SH SYNOPSIS', '\\fBrqtop\\fR [COMMAND] [FLAGS]'],
    ...[
      '.SH DESCRIPTION',
      text(`With no command, rqtop opens the console, where ${PRESS.help} lists the keys. ${ASKS_FIRST}`),
    ],
    ...['.SH COMMON FLAGS', ...terms(flagRows(GLOBAL_FLAGS))],
    '.SH COMMANDS',
    ...commands
      .filter(({ name }) => name !== '')
      .flatMap((command) => [
        `.SS ${text(`rqtop ${command.name} ${command.usage}`)}`,
        text(`${command.summary}.`),
        ...terms(flagRows(ownFlags(command))),
      ]),
    ...['.SH FILTERS', ...terms(FILTER_HELP)],
    '.SH FILES',
    ...terms([
      ['~/.config/rqtop/config.toml, /etc/rqtop.toml', 'Named servers'],
      ['~/.local/state/rqtop/', 'The audit log, the journals for undo, and the history'],
    ]),
    ...['.SH EXIT STATUS', ...terms(EXIT_CODES)],
  ];
}
