// Reads only the counters in workers' records. Unlike a poll, this also works for workers that have exited.
import { asNumber, asText, asTexts, named } from '../../../../redis/reply.js';
import type { BackendContext, RunCounter } from '../../../backend.js';
import { scanSlice } from '../../../bounded-reads.js';
import { workerKey } from '../../rules/keys.portable.js';
import { namesAfter } from '../job-lists.js';
import { asTime } from '../records.js';

const FIELDS = ['birth', 'queues', 'successful_job_count', 'failed_job_count'] as const;

export class RunCounters {
  #cursor = '0';
  #registered = new Set<string>();

  constructor(private readonly context: BackendContext) {}

  async scan(): Promise<string[]> {
    const { redis, keys } = this.context;
    const slice = await scanSlice(redis, this.#cursor, keys.worker.beginning);
    this.#cursor = slice?.cursor ?? '0';
    return namesAfter(keys.worker.beginning, slice?.keys ?? []).filter(
      (name) => !name.endsWith(':executions'),
    );
  }

  /** The names are read only if the number of workers has changed, so that this can be called often. */
  async newlyRegistered(): Promise<string[]> {
    const [{ redis, keys }, before] = [this.context, this.#registered];
    if ((asNumber(await redis.read('SCARD', keys.workers)) ?? before.size) === before.size) return [];
    this.#registered = new Set(asTexts(await redis.read('SMEMBERS', keys.workers)));
    return namesAfter(
      keys.worker.beginning,
      [...this.#registered].filter((key) => !before.has(key)),
    );
  }

  async read(names: string[]): Promise<RunCounter[]> {
    const { redis, keys, only } = this.context;
    const replies = await redis.readAll(names.map((name) => ['HMGET', workerKey(keys, name), ...FIELDS]));
    return names.flatMap((source, index) => {
      const fields = named(FIELDS, replies[index]);
      const [since, queues = []] = [asTime(fields.birth), asText(fields.queues)?.split(',')];
      if (since === undefined || (only.length > 0 && !queues.some((queue) => only.includes(queue))))
        return [];
      const [finished = 0, failed = 0] = [fields.successful_job_count, fields.failed_job_count].map(asNumber);
      return { source, since, finished, failed };
    });
  }
}
