// The filter of `/` and --filter: its syntax, and its help.
import { describeFailure } from '../../model/failure.js';
import type { Job } from '../../model/job.js';
import { UsageProblem } from '../../util/problem.js';
import { DURATION_EXAMPLES, parseDuration } from '../../util/time.js';

/** A job's text is judged once, but its age changes, so the two are kept apart. */
export interface Filter {
  byText: TextTest[];
  byAge: AgeTest[];
}

type TextTest = (job: Job) => boolean;
/** The age is undefined for a job with no time. */
type AgeTest = (age: number | undefined) => boolean;

const errorOf = (job: Job): string => (job.failure ? describeFailure(job.failure) : '');

const TEXT_FIELDS = new Map<string, (job: Job) => string>([
  ['queue', (job) => job.ref.queue],
  ['func', (job) => job.func],
  ['error', errorOf],
  ['worker', (job) => job.worker ?? ''],
  ['trace', (job) => job.failure?.text ?? ''],
]);
const TIME_FIELDS = new Map<string, (age: number, bound: number) => boolean>([
  ['since', (age, bound) => age <= bound],
  ['before', (age, bound) => age > bound],
]);
const TEXT_FIELD_NAMES = [...TEXT_FIELDS.keys()];
const FIELD_NAMES = [...TEXT_FIELD_NAMES, ...TIME_FIELDS.keys()];

// A sign, a field (but not the scheme of a URL), then a quoted phrase or a word.
const TERM = /\s*([-!]?)(?:([a-z]+):(?!\/\/))?(?:"([^"]*)"|'([^']*)'(?!\S)|(\S*))/iy;

/** Throws a UsageProblem that names the mistake. */
export function parseFilter(text: string): Filter {
  const source = text.trim();
  const filter: Filter = { byText: [], byAge: [] };
  for (TERM.lastIndex = 0; TERM.lastIndex < source.length;) {
    const [term = '', sign, field, doubleQuoted, singleQuoted, word] = TERM.exec(source) ?? [];
    const value = doubleQuoted ?? singleQuoted ?? word ?? '';
    if (word !== undefined && /^["']/.test(word)) throw mistake(`the quote in ${term.trim()} is not closed`);
    const wanted = !sign;
    const isWithin = TIME_FIELDS.get(field?.toLowerCase() ?? '');
    if (isWithin) {
      const bound = parseDuration(value) ?? badDuration(term.trim());
      filter.byAge.push((age) => (age !== undefined && isWithin(age, bound)) === wanted);
    } else {
      const test = parseTextTerm(field, value, term.trim());
      filter.byText.push((job) => test(job) === wanted);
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
      [job.ref.id, job.description, errorOf(job)].some((text) => text.toLowerCase().includes(needle));
  }
  const textOf = TEXT_FIELDS.get(name);
  if (!textOf) {
    throw mistake(`there is no field "${field}". Use ${FIELD_NAMES.join(', ')}, or put the term in quotes`);
  }
  // It may be an unset shell variable, so it is never taken as text.
  if (value === '') throw mistake(`${field}: needs a value. To match it as text, put it in quotes`);
  const needle = value.toLowerCase();
  return (job) => textOf(job).toLowerCase().includes(needle);
}

function badDuration(term: string): never {
  throw mistake(`${term} needs a duration, such as ${DURATION_EXAMPLES}`);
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
  ['trace:deliver', 'Anywhere in the traceback'],
  [TIME_EXAMPLE, 'Newer than, older than'],
];

/** The whole syntax on one line. */
export const FILTER_TIP = [
  'words  "a phrase"  -not',
  TEXT_FIELD_NAMES.map((name) => `${name}:`).join(' '),
  TIME_EXAMPLE,
].join('  ');
