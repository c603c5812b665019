// The filter of `/` and --filter: its syntax, and its help.
import type { ValueKind } from '../../backends/backend.js';
import { describeFailure } from '../../model/failure.js';
import type { Job } from '../../model/job.js';
import { groupBy } from '../../util/collections.js';
import { formatUtc } from '../../util/format.js';
import { UsageProblem } from '../../util/problem.js';
import { DURATION_EXAMPLES, parseDuration, parseMoment } from '../../util/time.js';
import { CAUSE_ID } from '../errors/causes.js';
import type { Monitor } from '../monitor.js';

/** A job's text is judged once, but its age and its cause change, and its values cost more to read. */
export interface Filter {
  byText: TextTest[];
  byAge: AgeTest[];
  byValue: { kind: ValueKind; test: (text: string) => boolean }[];
  byCause: { id: string; wanted: boolean }[];
  /** How it took each date and time of day. */
  assumptions: string[];
  /** It looks for words outside any field. */
  hasPlainWords: boolean;
}

type TextTest = (job: Job) => boolean;
/** The age is undefined for a job with no time. */
type AgeTest = (age: number | undefined, now: number) => boolean;

const errorOf = (job: Job): string =>
  job.failure ? `${describeFailure(job.failure)}\n${job.failure.detail ?? ''}` : '';

const TEXT_FIELDS = new Map<string, (job: Job) => string>([
  ['queue', (job) => job.ref.queue],
  ['func', (job) => `${job.func}\n${job.wrapper ?? ''}`],
  ['error', errorOf],
  ['worker', (job) => job.worker ?? ''],
  ['trace', (job) => job.failure?.text ?? ''],
]);
const TIME_FIELDS = new Map<string, (age: number, bound: number) => boolean>([
  ['since', (age, bound) => age <= bound],
  ['before', (age, bound) => age > bound],
]);
const TEXT_FIELD_NAMES = [...TEXT_FIELDS.keys()];
const VALUE_FIELDS: ValueKind[] = ['arg', 'meta', 'group'];
const FIELD_NAMES = [...TEXT_FIELD_NAMES, ...VALUE_FIELDS, 'cause', ...TIME_FIELDS.keys()];

// A sign, a field (but not the scheme of a URL), then a quoted phrase or a word.
const TERM = /\s*([-!]?)(?:([a-z]+):(?!\/\/))?(?:"([^"]*)"|'([^']*)'(?!\S)|(\S*))/iy;

/** Throws a UsageProblem that names the mistake. */
export function parseFilter(text: string, today = Date.now()): Filter {
  const source = text.trim();
  const filter: Filter = {
    byText: [],
    byAge: [],
    byValue: [],
    byCause: [],
    assumptions: [],
    hasPlainWords: false,
  };
  for (TERM.lastIndex = 0; TERM.lastIndex < source.length;) {
    const [term = '', sign, field, doubleQuoted, singleQuoted, word] = TERM.exec(source) ?? [];
    const value = doubleQuoted ?? singleQuoted ?? word ?? '';
    if (word !== undefined && /^["']/.test(word)) throw mistake(`the quote in ${term.trim()} is not closed`);
    const wanted = !sign;
    const name = field?.toLowerCase() ?? '';
    const isWithin = TIME_FIELDS.get(name);
    const kind = VALUE_FIELDS.find((candidate) => candidate === name);
    const needle = value.toLowerCase();
    // It may be an unset shell variable, so it is never taken as text.
    if (value === '' && !isWithin && FIELD_NAMES.includes(name))
      throw mistake(`${field}: needs a value. To match it as text, put it in quotes`);
    if (isWithin) {
      const moment = parseMoment(value, today);
      const bound = moment ? undefined : (parseDuration(value) ?? badDuration(term.trim()));
      filter.byAge.push(
        (age, now) => (age !== undefined && isWithin(age, bound ?? now - moment!.time)) === wanted,
      );
      if (moment?.zoneAssumed)
        filter.assumptions.push(
          `${name}:${value} is taken as ${formatUtc(moment.time)}. For another zone, end a time with its offset, such as +02:00.`,
        );
    } else if (kind) {
      filter.byValue.push({ kind, test: (found) => found.includes(needle) === wanted });
    } else if (name === 'cause') {
      if (!CAUSE_ID.test(needle))
        throw mistake(`${term.trim()} is not the id of an error group. \`rqtop errors\` lists them`);
      filter.byCause.push({ id: needle, wanted });
    } else {
      const test = parseTextTerm(field, value, term.trim());
      filter.byText.push((job) => test(job) === wanted);
      filter.hasPlainWords ||= wanted && field === undefined;
    }
  }
  return filter;
}

function parseTextTerm(field: string | undefined, value: string, term: string): TextTest {
  const name = field?.toLowerCase() ?? '';
  // "KeyError:" is pasted from an error line, and is not a misspelt field.
  const isText = field !== undefined && field !== name && !FIELD_NAMES.includes(name);
  if (field === undefined || isText) {
    const needle = (isText ? `${field}:${value}` : value).toLowerCase();
    if (needle === '') throw mistake(`${term} has nothing to match`);
    return (job) =>
      [job.ref.id, job.description, job.func, errorOf(job)].some((text) =>
        text.toLowerCase().includes(needle),
      );
  }
  const textOf = TEXT_FIELDS.get(name);
  if (!textOf) {
    throw mistake(`there is no field "${field}". Use ${FIELD_NAMES.join(', ')}, or put the term in quotes`);
  }
  if (value.startsWith('=')) return (job) => textOf(job).split('\n', 1)[0] === value.slice(1);
  const needle = value.toLowerCase();
  return (job) => textOf(job).toLowerCase().includes(needle);
}

/** A term that matches this value of a field, and no other. */
export function exactTerm(field: 'func' | 'queue' | 'worker', value: string): string {
  const quote = /^\S*$/.test(value) ? '' : value.includes('"') ? "'" : '"';
  return `${field}:${quote}=${value}${quote}`;
}

/** Those of these jobs that pass the terms about their text and values. */
export async function matchingJobs(
  monitor: Monitor,
  { byText, byValue }: Filter,
  jobs: Job[],
  onUnsearched?: (job: Job) => void,
): Promise<Set<Job>> {
  const matching = new Set(jobs.filter((job) => byText.every((test) => test(job))));
  for (const [kind, terms] of groupBy(byValue, (term) => term.kind)) {
    for (const [layout, candidates] of groupBy(matching, (job) => job.ref.layout)) {
      await monitor.backend(layout).searchValues(
        candidates.map((job) => job.ref),
        kind,
        (index, text) => {
          const [job, found] = [candidates[index]!, text?.toLowerCase()];
          if (found === undefined) onUnsearched?.(job);
          if (found === undefined || !terms.every(({ test }) => test(found))) matching.delete(job);
        },
      );
    }
  }
  return matching;
}

function badDuration(term: string): never {
  throw mistake(
    `${term} needs a duration, such as ${DURATION_EXAMPLES}, or a date or time, such as 2026-01-31, 08:30 or 2026-01-31T08:30+01:00`,
  );
}

function mistake(what: string): UsageProblem {
  return new UsageProblem(`In the filter, ${what}.`);
}

const TIME_EXAMPLE = 'since:2h before:15m';

export const FILTER_HELP: [term: string, meaning: string][] = [
  ['smtp 587', 'All the words, in any case, in the id, description or error'],
  ['"no route"', 'A phrase'],
  ['-timeout  !timeout', 'Not this'],
  ['error:KeyError', `In one field: ${TEXT_FIELD_NAMES.join(', ')}`],
  ['func:=shop.send', 'The whole field, exactly'],
  ['trace:deliver', 'Anywhere in the traceback'],
  ['arg:INV-17', 'Anywhere in the whole call, which is slower; also meta: and group:'],
  ['cause:4kq0z7', 'The jobs of one error group, by its id'],
  [TIME_EXAMPLE, 'Newer than, older than; also a date or a time of day, in UTC'],
];

/** The whole syntax on one line. */
export const FILTER_TIP = [
  'words  "a phrase"  -not',
  [...TEXT_FIELD_NAMES, 'arg'].map((name) => `${name}:`).join(' '),
  'since:2h',
].join('  ');
