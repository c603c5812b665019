// Finds what the jobs of a change share: the values that nearly all of them have, and that healthy jobs nearly never have.
import { commonestFirst, spreadOut, sum, totalsBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import type { SeenJob, Trait } from './evidence.js';
import { contrastOf, CONVINCING, FEWEST_JOBS } from './statistics.js';

/** "Nearly all" is all but this share of the jobs, and "nearly never" is at most this share. */
const EXCEPTIONS = 0.1;
const MOST_VALUES = 3;
/** The values of at most this many jobs are read on each side. More would not change the shares by much. */
export const COMPARED = 300;

export function comparedAmong(jobs: SeenJob[]): SeenJob[] {
  return spreadOut(jobs, COMPARED);
}

function valueOf({ ref, host, worker, values }: SeenJob, field: string): string | undefined {
  if (field === 'queue') return ref.queue;
  return field === 'host' ? host : field === 'worker' ? worker : values?.get(field);
}

/** Leaves out the jobs for which the field is unknown. A job that has no such argument stays, because that is known. */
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
 * Returns at most two traits. The second is added only if it tells the affected jobs from the healthy jobs that have
 * the first. So a trait that the first one implies is left out.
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

/** Returns the fewest values of a field that nearly all the affected jobs have, or undefined if it takes too many. */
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
    // The values were chosen after looking at the jobs. The more values there were to choose from, the less that proves.
    const choices = new Set([...affected, ...healthy].map((job) => valueOf(job, trait.field))).size;
    const contrast = contrastOf(sideOf(affected, trait), sideOf(healthy, trait));
    return { trait, contrast, isClear: contrast - trait.values.length * Math.log(choices) >= CONVINCING / 2 };
  });
  // If two traits pick out the same jobs, the simpler one is named: a host and not its workers, an argument and not its copy in meta.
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
