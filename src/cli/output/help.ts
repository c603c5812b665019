import manifest from '../../../package.json' with { type: 'json' };
import { PRESS } from '../../monitor/console-keys.js';
import { FILTER_HELP } from '../../monitor/search/filter.js';
import { type Command, EXIT } from '../command.js';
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
const ASKS_FIRST = 'A write asks first, unless it has --yes or --dry-run.';
const EXIT_CODES = [
  `${EXIT.done} done, ${EXIT.failed} Redis unreachable or refusing, or no such job, ${EXIT.usage} wrong usage,`,
  `${EXIT.partial} finished with skipped jobs or with findings, ${EXIT.interrupted} interrupted.`,
];

export function mainHelp(commands: Command[]): string[] {
  return [
    `rqtop: ${TAGLINE}`,
    '',
    'Usage: rqtop [COMMAND] [FLAGS]',
    '',
    ...aligned(commands.map(({ name, summary }) => [name || '(none)', summary])),
    '',
    'Flags for every command:',
    ...flagLines(GLOBAL_FLAGS),
    '',
    `\`rqtop COMMAND --help\` shows the rest. ${ASKS_FIRST}`,
    `Exit codes: ${EXIT_CODES[0]}`,
    EXIT_CODES[1]!,
  ];
}

export function commandHelp({ name, usage, summary, flags }: Command): string[] {
  return [
    `Usage: rqtop ${name} ${usage}`,
    '',
    `${summary}.`,
    ...(/\bID\b/.test(usage) ? ['`-` as an id reads ids from standard input.'] : []),
    '',
    ...flagLines([...flags, ...GLOBAL_FLAGS]),
    ...(flags.includes('filter') ? ['', 'In a filter:', ...aligned(FILTER_HELP)] : []),
  ];
}

/** The same, in roff. */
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
      text(`With no command it is the console, where ${PRESS.help} lists the keys. ${ASKS_FIRST}`),
    ],
    ...['.SH FLAGS FOR EVERY COMMAND', ...terms(flagRows(GLOBAL_FLAGS))],
    '.SH COMMANDS',
    ...commands
      .filter(({ name }) => name !== '')
      .flatMap(({ name, usage, summary, flags }) => [
        `.SS ${text(`rqtop ${name} ${usage}`)}`,
        text(`${summary}.`),
        ...terms(flagRows(flags)),
      ]),
    ...['.SH FILTERS', ...terms(FILTER_HELP)],
    '.SH FILES',
    ...terms([
      ['~/.config/rqtop/config.toml, /etc/rqtop.toml', 'Named servers'],
      ['~/.local/state/rqtop/', 'The audit log, and the journals for undo'],
    ]),
    ...['.SH EXIT STATUS', ...EXIT_CODES.map(text)],
  ];
}
