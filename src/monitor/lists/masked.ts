// Masks the secrets in jobs and error groups. Secrets stay masked until the operator asks to reveal them.
import type { Job, JobDetail } from '../../model/job.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import type { ErrorGroup } from '../errors/error-groups.js';

const copies = new WeakMap<object, object>();

/**
 * Caches the masked copy of an object. The screen needs the copy again at each key press, and long values are slow to
 * mask.
 */
function once<Shown extends object>(shown: Shown, mask: () => Shown): Shown {
  if (!copies.has(shown)) copies.set(shown, mask());
  return copies.get(shown) as Shown;
}

function mask<Text extends string | undefined>(text: Text): Text {
  return (text && maskSecrets(text)) as Text;
}

export function maskedJob<Shown extends Job>(job: Shown): Shown {
  const { description, taskCall, returnValue, failure } = job;
  return once(job, () => ({
    ...job,
    description: mask(description),
    taskCall: mask(taskCall),
    returnValue: mask(returnValue),
    progress: typeof job.progress === 'string' ? mask(job.progress) : job.progress,
    failure: failure && {
      ...failure,
      text: mask(failure.text),
      message: mask(failure.message),
      detail: mask(failure.detail),
      chain: failure.chain.map((raised) => ({ ...raised, message: mask(raised.message) })),
    },
    ...(isDetail(job) && {
      call: mask(job.call),
      meta: mask(job.meta),
      results: job.results.map((result) => ({
        ...result,
        returnValue: mask(result.returnValue),
        traceback: mask(result.traceback),
      })),
    }),
  }));
}

function isDetail(job: Job): job is JobDetail {
  return 'call' in job;
}

function maskedGroup(group: ErrorGroup): ErrorGroup {
  return once(group, () => ({
    ...group,
    message: mask(group.message),
    root: mask(group.root),
    variants: group.variants.map(maskedGroup),
  }));
}

export function shownJob<Shown extends Job>(job: Shown, { reveal }: { reveal: boolean }): Shown {
  return reveal ? job : maskedJob(job);
}

export function shownGroups(groups: ErrorGroup[], { reveal }: { reveal: boolean }): ErrorGroup[] {
  return reveal ? groups : once(groups, () => groups.map(maskedGroup));
}
