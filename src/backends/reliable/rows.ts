import { isHeldQueue } from '../../model/held.portable.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import { defectiveJob, type Job, type JobRef } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { FATE, SETTLE_MS, type Stuck, stuckAs } from '../../model/stuck.js';
import { showValue } from '../../python/decode.js';
import { parseFailure } from '../../python/traceback.js';
import { asNumber, asText, named } from '../../redis/reply.js';
import { formatAge, formatDuration, plural } from '../../util/format.js';
import { shorten } from '../../util/text.js';
import type { BackendContext } from '../backend.js';
import { showField } from '../bounded-reads.js';
import { FirstSeen } from '../first-seen.js';
import { isJob, STATUS } from './conventions.portable.js';
import { asTime, FIELDS, type JobFields, lastErrorOf, timeFieldOf, timeOf } from './fields.js';
import { jobKey } from './keys.portable.js';
import { judgeClaim } from './rules.portable.js';

/** A payload has no fixed format. These are the JSON fields that usually name the job's function. */
const KIND = /"(?:kind|type|task|func|function|action|name)":\s*"([^"\\]{1,100})"/;

export class Rows {
  readonly #firstSeen = new FirstSeen();

  constructor(private readonly context: BackendContext) {}

  async read(refs: JobRef[], brief: boolean): Promise<Job[]> {
    this.#firstSeen.forgetOld(this.context.server.now());
    return Promise.all(refs.map(async (ref) => (await this.record(ref, brief)).job));
  }

  async record(ref: JobRef, brief: boolean): Promise<{ job: Job; fields: JobFields }> {
    const { redis } = this.context;
    const key = jobKey(ref.queue, ref.id);
    const listed = (field: string, show: (bytes: Buffer) => string): Promise<string | undefined> =>
      showField(redis, key, field, LIMITS.listedValueBytes, show);
    const [reply, payload, returnValue] = await Promise.all([
      redis.read('HMGET', key, ...FIELDS),
      listed('payload', (bytes) => shorten(bytes.toString(), LIMITS.listedChars)),
      ref.state === 'finished' && !brief
        ? listed('result', (bytes) => showValue(bytes, LIMITS.listedChars))
        : undefined,
    ]);
    const fields = named(FIELDS, reply);
    const status = asText(fields.status);
    const stuck = ref.state === 'started' ? this.#stuck(ref, fields) : undefined;
    if (!isJob(status))
      return {
        fields,
        job: { ...defectiveJob(ref, reply instanceof Error ? 'unreadable' : 'missing'), stuck },
      };

    const attempts = asNumber(fields.attempts);
    const lastError = lastErrorOf(fields, LIMITS.listedTracebackBytes);
    const failedAt = timeOf(fields, 'last error');
    const job: Job = {
      ref,
      status,
      unknownStatus: !Object.values<string>(STATUS).includes(status),
      description: payload ?? '(no payload)',
      func: KIND.exec(payload ?? '')?.[1] ?? ref.queue,
      time: asTime(fields[timeFieldOf(ref.state)]),
      enqueuedAt: timeOf(fields, 'enqueued'),
      startedAt: timeOf(fields, 'claimed'),
      timeoutMs: this.context.settings.visibilityTimeoutMs,
      attempts,
      retry:
        ref.state === 'pending' && attempts && failedAt
          ? { startedAt: undefined, endedAt: failedAt, firstFailedAt: failedAt }
          : undefined,
      failure:
        ref.state === 'failed' || (lastError && ref.state !== 'finished')
          ? parseFailure(lastError ?? '')
          : undefined,
      returnValue,
      note: isUnlisted(ref)
        ? 'in no list'
        : isHeldQueue(ref.queue)
          ? 'held'
          : attemptsNote(ref, attempts ?? 0),
      stuck,
    };
    return { job, fields };
  }

  /** Explains to the operator why a job is stuck. The decision comes from `judgeClaim` in rules.portable.ts. */
  #stuck(ref: JobRef, fields: JobFields): Stuck | undefined {
    const [timeout, now] = [this.context.settings.visibilityTimeoutMs, this.context.server.now()];
    const [status, claimedAt] = [asText(fields.status), timeOf(fields, 'claimed')];
    switch (judgeClaim({ status, claimedAt, enqueuedAt: timeOf(fields, 'enqueued') }, now, timeout)) {
      case 'sound':
        return undefined;
      case 'left_behind':
        return stuckAs('sure', status ? `the job is ${status}` : 'the job has no hash', FATE.cleared);
      case 'overdue':
        return {
          ...stuckAs(
            'sure',
            `claimed ${formatAge(claimedAt, now)} ago, past the ${formatDuration(timeout)} timeout`,
            FATE.requeued,
          ),
          fateIfFailed: FATE.failed,
        };
      case 'never_claimed': {
        const watchedMs = this.#firstSeen.age(
          `${jobKey(ref.queue, ref.id)} ${asText(fields.attempts)} ${timeOf(fields, 'reclaimed')}`,
          now,
        );
        return stuckAs(
          watchedMs >= SETTLE_MS ? 'sure' : 'look-again',
          'popped, but never claimed',
          FATE.requeued,
        );
      }
    }
  }
}

function attemptsNote({ state }: JobRef, attempts: number): string | undefined {
  if (state === 'started') return attempts > 0 ? `attempt ${attempts}` : undefined;
  return attempts > (state === 'finished' ? 1 : 0) ? plural(attempts, 'attempt') : undefined;
}
