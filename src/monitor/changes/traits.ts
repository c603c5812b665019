// Finds the "traits" of the jobs that a problem affects. A trait is a value such as `tenant='initech'`. Nearly all the
// jobs with the problem have this value, and almost no healthy job has it. A "healthy" job is a job of the same
// function that ran normally in the same period.
import { commonestFirst, spreadOut, sum, totalsBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import type { SeenJob, Trait } from './evidence.js';
import { contrastOf, CONVINCING, FEWEST_JOBS } from './statistics.js';

/**
 * A finding can say that the jobs with a problem share a value, such as a tenant. This is the fraction of exceptions
 * that is allowed. At most this fraction of the jobs with the problem may lack the value. And at most this fraction of
 * the jobs that ran normally may have the value.
 */
const EXCEPTIONS = 0.1;
const MOST_VALUES = 3;
/**
 * To find what the jobs with a problem have in common, rqtop compares at most this many of them with at most this many
 * jobs that ran normally. Reading more jobs would hardly change the result.
 */
export const COMPARED = 300;

export function comparedAmong(jobs: SeenJob[]): SeenJob[] {
  return spreadOut(jobs, COMPARED);
}

function valueOf({ ref, host, worker, values }: SeenJob, field: string): string | undefined {
  if (field === 'queue') return ref.queue;
  return field === 'host' ? host : field === 'worker' ? worker : values?.get(field);
}

/**
 * Returns the jobs for which rqtop knows the value of `field`. If `field` names an argument, every job whose arguments
 * were read is included. That includes a job without this argument, because rqtop then knows that the argument is
 * absent.
 */
function knownFor(jobs: SeenJob[], field: string): SeenJob[] {
  return jobs.filter((job) => (field.includes('.') ? job.values : valueOf(job, field)) !== undefined);
}

function having(jobs: SeenJob[], { field, values }: Pick<Trait, 'field' | 'values'>): SeenJob[] {
  return jobs.filter((job) => values.includes(valueOf(job, field)!));
}

function shareIn(jobs: SeenJob[], trait: Pick<Trait, 'field' | 'values'>): number {
  return having(jobs, trait).length / knownFor(jobs, trait.field).length;
}

export function nearlyAllHave(jobs: SeenJob[], traits: Trait[]): boolean {
  return traits.length > 0 && traits.every((trait) => shareIn(comparedAmong(jobs), trait) >= 1 - EXCEPTIONS);
}

/**
 * Returns at most two traits. A trait is a value that the jobs with a problem (`allAffected`) share, such as a tenant
 * or a host. Some normal jobs may have the first trait too. A second trait is added only if it separates those normal
 * jobs from the jobs with the problem. So a trait that merely follows from the first trait is left out.
 */
export function sharedTraits(allAffected: SeenJob[], allHealthy: SeenJob[]): Trait[] {
  const [affected, healthy] = [comparedAmong(allAffected), comparedAmong(allHealthy)];
  const fields = new Set([
    'host',
    'queue',
    'worker',
    ...affected.flatMap(({ values }) => [...(values?.keys() ?? [])]),
  ]);
  const common = [...fields].flatMap((field) => commonValues(affected, healthy, field) ?? []);
  const first = mostTelling(common, affected, healthy);
  if (!first) return [];
  const alike = having(healthy, first);
  const second = mostTelling(
    common.filter((trait) => trait !== first),
    affected,
    alike,
  );
  const left = second ? having(alike, second) : alike;
  if (left.length > EXCEPTIONS * knownFor(healthy, first.field).length) return [];
  return second ? [first, second] : [first];
}

/**
 * Returns the smallest set of values of `field` that covers nearly all the jobs in `affected`, such as two host names.
 * Returns undefined if more than `MOST_VALUES` values would be needed.
 */
function commonValues(affected: SeenJob[], healthy: SeenJob[], field: string): Trait | undefined {
  const known = knownFor(affected, field);
  if (known.length < Math.max(FEWEST_JOBS, affected.length / 2)) return undefined;
  const counts = totalsBy(
    known.flatMap((job) => valueOf(job, field) ?? []),
    (value) => value,
  );
  const repeated = commonestFirst(counts).filter((value) => counts.get(value)! > 1);
  for (let size = 1; size <= Math.min(MOST_VALUES, repeated.length); size++) {
    const values = repeated.slice(0, size);
    const share = sum(values.map((value) => counts.get(value)!)) / known.length;
    if (share >= 1 - EXCEPTIONS)
      return { field, values, share, otherShare: shareIn(healthy, { field, values }) };
  }
  return undefined;
}

function mostTelling(traits: Trait[], affected: SeenJob[], healthy: SeenJob[]): Trait | undefined {
  const sideOf = (jobs: SeenJob[], trait: Trait): [number, number] => [
    having(jobs, trait).length,
    knownFor(jobs, trait.field).length,
  ];
  const scored = traits.map((trait) => {
    // `trait.values` was chosen to fit the jobs in `affected`. If a field has many different values, one of those
    // values is more likely to fit by chance. So a field with more values must show a clearer difference between
    // `affected` and `healthy`.
    const choices = new Set([...affected, ...healthy].map((job) => valueOf(job, trait.field))).size;
    const contrast = contrastOf(sideOf(affected, trait), sideOf(healthy, trait));
    return { trait, contrast, isClear: contrast - trait.values.length * Math.log(choices) >= CONVINCING / 2 };
  });
  // If two fields identify the same jobs, the finding names the simpler field. For example, the finding names a host
  // instead of the host's workers. And it names an argument instead of a copy of that argument in meta.
  const rankOf = ({ field }: Trait): number =>
    ['host', 'arg', 'meta', 'queue', 'worker'].indexOf(field.split('.')[0]!);
  const best = Math.max(...scored.map(({ contrast, isClear }) => (isClear ? contrast : 0)));
  return scored
    .filter(({ contrast, isClear }) => isClear && contrast >= (1 - EXCEPTIONS) * best)
    .sort(
      (a, b) =>
        a.trait.values.length - b.trait.values.length ||
        Number(a.trait.field === 'worker') - Number(b.trait.field === 'worker') ||
        b.contrast - a.contrast ||
        rankOf(a.trait) - rankOf(b.trait) ||
        compareText(a.trait.field, b.trait.field),
    )[0]?.trait;
}
