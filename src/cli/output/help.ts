import { FILTER_HELP } from '../../monitor/search/filter.js';
import { type Command, EXIT } from '../command.js';
import { type FlagName, FLAGS, type FlagSpec, GLOBAL_FLAGS, spelling } from '../input/flags.js';

function aligned(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

function flagLines(names: FlagName[]): string[] {
  return aligned(
    names.map((name) => {
      const { short, value, help }: FlagSpec = FLAGS[name];
      return [`${short ? `-${short},` : '   '} ${spelling(name)} ${value ?? ''}`, help];
    }),
  );
}

export function mainHelp(commands: Command[]): string[] {
  return [
    'rqtop: an operations console for Redis job queues',
    '',
    'Usage: rqtop [COMMAND] [FLAGS]',
    '',
    ...aligned(commands.map(({ name, summary }) => [name || '(none)', summary])),
    '',
    'Flags for every command:',
    ...flagLines(GLOBAL_FLAGS),
    '',
    '`rqtop COMMAND --help` shows the rest. A write asks first, unless it has --yes or --dry-run.',
    `Exit codes: ${EXIT.done} done, ${EXIT.failed} Redis unreachable or refusing, or no such job, ${EXIT.usage} wrong usage,`,
    `${EXIT.partial} finished with skipped jobs or with findings, ${EXIT.interrupted} interrupted.`,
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
