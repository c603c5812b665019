import meow from 'meow';
import { looksLikeUrl } from '../../redis/url.js';
import { UsageProblem } from '../../util/problem.js';
import { type FlagName, type Flags, FLAGS, type FlagSpec, spelling } from './flags.js';

interface CommandLine {
  words: string[];
  flags: Flags;
  given: FlagName[];
}

const SPECS = Object.entries(FLAGS) as [FlagName, FlagSpec][];

export function parseCommandLine(argv: string[]): CommandLine {
  const { input, flags: raw } = meow({
    importMeta: { url: import.meta.url } as ImportMeta,
    // meow sets the process title to this name. `ps` then shows the title instead of the command line. This hides any
    // password in the URL after -u.
    pkg: { name: 'rqtop' },
    argv: normalize(argv),
    autoHelp: false,
    autoVersion: false,
    flags: Object.fromEntries(
      SPECS.map(([name, { value }]) => [
        name,
        value ? { type: 'string', isMultiple: true } : { type: 'boolean' },
      ]),
    ),
  });
  const given: FlagName[] = [];
  const flags = SPECS.map(([name, spec]): [FlagName, unknown] => {
    const found = raw[name] as boolean | string[] | undefined;
    if (Array.isArray(found) ? found.length > 0 : found) given.push(name);
    if (!spec.value) return [name, found === true];
    const values = Array.isArray(found) ? found.map(unguard) : [];
    if (spec.repeats) return [name, values];
    if (values.length > 1) throw new UsageProblem(`${spelling(name)} can be given only once.`);
    return [name, values[0] === undefined || !spec.parse ? values[0] : spec.parse(values[0], spelling(name))];
  });
  // Reject a URL here. Otherwise an "unknown command" or "no such job" error would print the URL with its password.
  if (input.some(looksLikeUrl))
    throw new UsageProblem("Put -u before the server's URL, as in `rqtop -u URL`.");
  return { words: input, flags: Object.fromEntries(flags) as Flags, given };
}

/**
 * A prefix that is added to each flag value before meow parses it, and is removed afterwards. Without the prefix, meow
 * would read the value `-timeout` as flags, and would strip the quotes from `"a phrase"`.
 */
const GUARD = ':';

function unguard(value: string): string {
  return value.slice(GUARD.length);
}

/** Rewrites every flag as `--name` or `--name=value`, and rejects unknown flags. */
function normalize(argv: string[]): string[] {
  const flags: string[] = [];
  const words: string[] = [];
  const rest = [...argv];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') words.push(...rest.splice(0));
    else if (word === '-' || !word.startsWith('-')) words.push(word);
    else {
      const [, typed = '', attached] =
        (word.startsWith('--') ? /^(--[^=]*)(?:=(.*))?$/s : /^(-.)=?(.+)?$/s).exec(word) ?? [];
      const [name, spec] =
        SPECS.find(([flag, { short }]) => typed === spelling(flag) || typed === `-${short}`) ??
        unknownFlag(typed);
      if (spec.value)
        flags.push(`${spelling(name)}=${GUARD}${valueFor(typed, spec, attached ?? rest.shift())}`);
      else if (attached === undefined) flags.push(`--${name}`);
      else if (word.startsWith('--')) throw new UsageProblem(`${typed} takes no value.`);
      else rest.unshift(typed, `-${attached}`);
    }
  }
  return [...flags, '--', ...words];
}

function valueFor(typed: string, spec: FlagSpec, value: string | undefined): string {
  // Refuse an empty value. It usually comes from an unset shell variable, and an empty filter would match every job.
  if (!value?.trim() || value.startsWith('--'))
    throw new UsageProblem(`${typed} needs a value: ${spec.value}.`);
  return value;
}

function unknownFlag(typed: string): never {
  throw new UsageProblem(`Unknown flag ${/^-[\w-]*/.exec(typed)?.[0]}. \`rqtop --help\` lists the flags.`);
}
