// The syntax and the help text of the job filter. The operator enters a filter with the `/` key or the --filter flag.
import type { ValueKind } from '../../backends/backend.js';
import { describeFailure, summaryOf } from '../../model/failure.js';
import type { Job, JobRef } from '../../model/job.js';
import { splitPath } from '../../python/paths.js';
import { groupBy, isDefined } from '../../util/collections.js';
import { formatUtc, isoTime } from '../../util/format.js';
import { UsageProblem } from '../../util/problem.js';
import { DURATION_EXAMPLES, parseDuration, parseMoment } from '../../util/time.js';
import { CAUSE_ID } from '../errors/ids.js';
import type { Monitor } from '../monitor.js';

/**
 * A filter's terms, grouped by what they test. A job's text never changes, so `byText` is tested once for each job. A
 * job's age and error group can change, so `byAge` and `byCause` are tested whenever results are computed. `byValue`
 * tests data such as the job's arguments, which needs a slow extra read from Redis.
 */
export interface Filter {
  byText: TextTest[];
  byAge: AgeTest[];
  byValue: { kind: ValueKind; test: (texts: string[]) => boolean }[];
  byCause: { ids: string[]; wanted: boolean }[];
  /**
   * The filter's `is:duplicate` and `is:repeated` terms. These terms compare jobs with each other, so they can be
   * tested only after the whole job list has been read.
   */
  byCopies: { kind: 'duplicate' | 'repeated'; wanted: boolean }[];
  /** Notes for the operator. Each note says which time zone rqtop assumed for a date or time in the filter. */
  assumptions: string[];
  /** True if the filter has a search word without a `field:` prefix. */
  hasPlainWords: boolean;
}

type TextTest = (job: Job) => boolean;
/** Tests a job's age. `age` is undefined if rqtop does not know the job's age. */
type AgeTest = (age: number | undefined, now: number) => boolean;

/** One term of a filter. A leading `-` (not) or `=` (exact match) has already been removed from `value`. */
interface Term {
  /** The term as the operator typed it, for use in messages. */
  source: string;
  value: string;
  /** False if the term is negated with a leading `-`. */
  wanted: boolean;
  /**
   * Whether a job passes this term. `texts` is what the job has in the term's field, such as its queue name for
   * `queue:`. The test already applies `-` (not) and `=` (exact match).
   */
  passes: (texts: string[]) => boolean;
}

/** A filter field, such as `queue:`. It is a function that adds the test for one term to the filter. */
type Field = (term: Term, filter: Filter, today: number) => void;

/** Defines a filter field whose text is already in the `Job` object, so no extra read from Redis is needed. */
function textField(textsOf: (job: Job) => string[]): Field {
  return ({ passes }, filter) => filter.byText.push((job) => passes(textsOf(job)));
}

/** Defines a filter field whose text needs a separate read from Redis. */
function valueField(kind: ValueKind): Field {
  return ({ passes }, filter) => filter.byValue.push({ kind, test: passes });
}

function timeField(isWithin: (age: number, bound: number) => boolean): Field {
  return ({ source, value, wanted }, filter, today) => {
    const moment = parseMoment(value, today);
    const bound = moment ? undefined : (parseDuration(value) ?? badDuration(source));
    filter.byAge.push(
      (age, now) => (age !== undefined && isWithin(age, bound ?? now - moment!.time)) === wanted,
    );
    if (moment?.zoneAssumed)
      filter.assumptions.push(
        `${source.replace(/^[-!]|["']/g, '')} is taken as ${formatUtc(moment.time)}. For another time zone, add its offset after the time, such as +02:00.`,
      );
  };
}

function causeField({ source, value, wanted }: Term, filter: Filter): void {
  const ids = value.toLowerCase().split(',');
  if (!ids.every((id) => CAUSE_ID.test(id)))
    throw mistake(`${source} is not the id of an error group. \`rqtop errors\` lists them`);
  filter.byCause.push({ ids, wanted });
}

/**
 * Defines a filter field with a path, such as `arg.payload.country:`. The field searches the value at that path in the
 * job's arguments or meta, and all values nested inside that value.
 */
function pathField(name: string): Field | undefined {
  const [, kind, path] = /^(arg|meta)\.(.+)$/i.exec(name) ?? [];
  if (!kind) return undefined;
  const valuesAtPath = (texts: string[]): string[] =>
    texts.map(splitPath).flatMap(([own, value]) => (`${own}.`.startsWith(`${path}.`) ? value : []));
  return ({ passes }, filter) =>
    filter.byValue.push({
      kind: kind.toLowerCase() === 'arg' ? 'arg paths' : 'meta paths',
      test: (texts) => passes(valuesAtPath(texts)),
    });
}

const KINDS_OF_JOB = new Map<string, TextTest>([
  ['retry', (job) => job.retry !== undefined],
  ['blocked', (job) => job.blocked === true],
  ['succeeded', (job) => job.succeeded === true],
]);

function kindField({ source, value, wanted }: Term, filter: Filter): void {
  const kind = value.toLowerCase();
  const test = KINDS_OF_JOB.get(kind);
  if (test) filter.byText.push((job) => test(job) === wanted);
  else if (kind === 'duplicate' || kind === 'repeated') filter.byCopies.push({ kind, wanted });
  else
    throw mistake(
      `${source} is not known. Use is:${[...KINDS_OF_JOB.keys()].join(', is:')}, is:duplicate or is:repeated`,
    );
}

/**
 * Returns the texts that a `func:` term searches. Some jobs call a generic wrapper, which then calls the real function.
 * `func:name` searches both names. But `func:=name` must match only the real function, because the top screen counts
 * jobs by that function. The newline after the wrapper's name prevents an exact match.
 */
function functionTexts({ func, wrapper }: Job): string[] {
  return wrapper === undefined ? [func] : [func, `${wrapper}\n`];
}

function errorTexts({ failure }: Job): string[] {
  return failure
    ? [describeFailure(failure), describeFailure(summaryOf(failure)), failure.type, failure.detail].filter(
        isDefined,
      )
    : [''];
}

function traceTexts({ failure }: Job): string[] {
  return failure?.text.split('\n').map((line) => line.trim()) ?? [''];
}

/**
 * All the fields of the filter. A field can have several texts for one job. An exact term, such as `queue:=mail`,
 * matches if its value equals one of those texts.
 */
const FIELDS = new Map<string, Field>([
  ['queue', textField((job) => [job.ref.queue])],
  ['func', textField(functionTexts)],
  ['error', textField(errorTexts)],
  ['worker', textField((job) => [job.worker ?? ''])],
  ['trace', textField(traceTexts)],
  ['host', textField((job) => [job.host ?? ''])],
  ['arg', valueField('arg')],
  ['meta', valueField('meta')],
  ['group', valueField('group')],
  ['cause', causeField],
  ['is', kindField],
  ['since', timeField((age, bound) => age <= bound)],
  ['before', timeField((age, bound) => age > bound)],
]);
export const FIELD_NAMES = [...FIELDS.keys()];
const PLAIN_WORDS = textField((job) => [job.ref.id, job.description, job.func, ...errorTexts(job)]);

// A term is an optional sign, an optional field name, and then a quoted phrase or a word. The scheme of a URL, such as
// `https://`, is not a field name.
const TERM =
  /\s*([-!]?)(?:([a-z]+|(?:arg|meta)\.[^\s:'"]+):(?!\/\/)(=(?=["']))?)?(?:"([^"]*)"|'([^']*)'(?!\S)|(\S*))/iy;

/** Parses a filter. If the filter is invalid, it throws a UsageProblem that explains the mistake. */
export function parseFilter(text: string, today = Date.now()): Filter {
  const whole = text.trim();
  const filter: Filter = {
    byText: [],
    byAge: [],
    byValue: [],
    byCause: [],
    byCopies: [],
    assumptions: [],
    hasPlainWords: false,
  };
  for (TERM.lastIndex = 0; TERM.lastIndex < whole.length;) {
    const [matched = '', sign, name, equals = '', doubleQuoted, singleQuoted, word] = TERM.exec(whole) ?? [];
    const [source, value] = [matched.trim(), equals + (doubleQuoted ?? singleQuoted ?? word ?? '')];
    if (word !== undefined && /^["']/.test(word)) throw mistake(`the quote in ${source} is not closed`);
    const field = FIELDS.get(name?.toLowerCase() ?? '') ?? pathField(name ?? '');
    if (field) {
      // An empty value is an error. For example, `queue:$NAME` becomes `queue:` if the shell variable is not set.
      // Searching for the plain text "queue:" would hide that mistake.
      if (value === '') throw mistake(`${name}: needs a value. To match it as text, put it in quotes`);
      field(termOf(source, value.replace(/^=/, ''), !sign, value.startsWith('=')), filter, today);
      continue;
    }
    // If a name has capital letters, as in "KeyError:", it was pasted from an error line. It is not a misspelled field.
    if (name !== undefined && name === name.toLowerCase())
      throw mistake(`there is no field "${name}". Use ${FIELD_NAMES.join(', ')}, or put the term in quotes`);
    const words = name === undefined ? value : `${name}:${value}`;
    if (words === '') throw mistake(`${source} has nothing to match`);
    PLAIN_WORDS(termOf(source, words, !sign, false), filter, today);
    filter.hasPlainWords ||= !sign && name === undefined;
  }
  return filter;
}

function termOf(source: string, value: string, wanted: boolean, isExact: boolean): Term {
  const lowerCase = value.toLowerCase();
  const matches = (texts: string[]): boolean =>
    isExact ? texts.includes(value) : texts.join('\n').toLowerCase().includes(lowerCase);
  return { source, value, wanted, passes: (texts) => matches(texts) === wanted };
}

/** Builds a filter term that matches exactly this value of a field. */
export function exactTerm(field: 'func' | 'queue' | 'worker' | 'host', value: string): string {
  const quote = /^\S*$/.test(value) ? '' : value.includes('"') ? "'" : '"';
  return `${field}:${quote}=${value}${quote}`;
}

/**
 * Returns the jobs that pass the filter's `byText` and `byValue` terms. Terms about age, cause and duplicates are not
 * tested here.
 */
export async function matchingJobs(
  monitor: Monitor,
  { byText, byValue }: Filter,
  jobs: Job[],
  onUnsearched?: (job: Job) => void,
): Promise<Set<Job>> {
  const matching = jobs.filter((job) => byText.every((test) => test(job)));
  if (byValue.length === 0) return new Set(matching);
  const byRef = new Map(matching.map((job) => [job.ref, job]));
  const kept = await matchingValues(monitor, byValue, [...byRef.keys()], (ref) =>
    onUnsearched?.(byRef.get(ref)!),
  );
  return new Set(matching.filter(({ ref }) => kept.has(ref)));
}

/** Returns the jobs that pass the filter's `byValue` terms. */
export async function matchingValues(
  monitor: Monitor,
  byValue: Filter['byValue'],
  refs: JobRef[],
  onUnsearched: (ref: JobRef) => void,
): Promise<Set<JobRef>> {
  const matching = new Set(refs);
  for (const [kind, terms] of groupBy(byValue, (term) => term.kind)) {
    const candidates = [...matching];
    await monitor.searchValues(candidates, kind, (index, texts) => {
      const ref = candidates[index]!;
      if (texts === undefined) onUnsearched(ref);
      if (texts === undefined || !terms.every(({ test }) => test(texts))) matching.delete(ref);
    });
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

const COMMON_FIELDS = FIELD_NAMES.slice(0, FIELD_NAMES.indexOf('host'));
const TIME_EXAMPLE = 'since:2h before:15m';

export const FILTER_HELP: [term: string, meaning: string][] = [
  ['smtp 587', 'All the words, ignoring case, in the id, description or error'],
  ['"no route"', 'A phrase'],
  ['-timeout  !timeout', 'Leave out the jobs that match'],
  ['error:KeyError', `In one field: ${COMMON_FIELDS.join(', ')}, host`],
  ['func:=shop.send', 'The whole value, exactly. It works on every field'],
  ['trace:deliver', 'Anywhere in the traceback'],
  ['arg:INV-17', 'Anywhere in the arguments. meta: and group: work alike'],
  ['arg.user.country:BR', 'In one argument, by name or position. meta.NAME: works alike'],
  ['is:retry', 'Jobs that failed and wait for a retry'],
  ['is:duplicate', 'Every pending copy of a call, except the first copy'],
  ['is:repeated', 'Pending jobs whose id is in its queue more than once'],
  ['is:succeeded', 'Failed jobs that have already succeeded'],
  ['cause:4kq0z7', 'The jobs of one error group, by its id'],
  [TIME_EXAMPLE, 'Newer or older than a duration, a date or a time of day (UTC)'],
];

/** A summary of the filter syntax that fits on one line. */
export const FILTER_TIP = [
  'words  "a phrase"  -not',
  [...COMMON_FIELDS, 'arg'].map((name) => `${name}:`).join(' '),
  'since:2h',
].join('  ');

/**
 * Returns the `since:` and `before:` filter terms that select the jobs of a period. The period includes its start time
 * and its end time.
 */
export function periodTerms(since: number | undefined, until: number | undefined): string {
  return [
    ...(since === undefined ? [] : [`since:${isoTime(Math.floor(since))}`]),
    ...(until === undefined ? [] : [`before:${isoTime(Math.floor(until) + 1)}`]),
  ].join(' ');
}
