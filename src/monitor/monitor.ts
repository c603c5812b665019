import {
  type Abilities,
  type Backend,
  type BackendContext,
  commandsWorkers,
  type OnScreen,
  type ValueKind,
  type ValueVisitor,
} from '../backends/backend.js';
import type { Storage } from '../backends/storage.js';
import { type BackendChoice, contextFor, openBackends } from '../backends/open.js';
import type { JobList } from '../backends/job-lists/job-list.js';
import { heldQueueOf, homeQueueOf, isHeldQueue } from '../model/held.portable.js';
import type { JobState } from '../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../model/job.js';
import type { Layout, QueueRef } from '../model/queue.js';
import { Connection, READ_ONLY } from '../redis/connection.js';
import { REPLICA } from '../redis/errors.js';
import { asNumber } from '../redis/reply.js';
import { DEFAULT_PREFIX, plainLabel, type Target } from '../redis/target.js';
import { groupBy, inGroups, isDefined, sumKnown } from '../util/collections.js';
import { Problem } from '../util/problem.js';
import { globTest, isGlob } from '../util/text.js';
import type { AuditLog, Whereabouts } from './actions/audit-log.js';
import { HistoryFolder } from './history/files/folder.js';
import { ActionRecorder } from './history/recording/actions.js';
import { combineSurveys, type Overview } from './live/overview.js';

interface MonitorOptions extends BackendChoice {
  queues: string[];
  readOnly: boolean;
  /** The message to show if the monitor is read-only for a reason other than --read-only. */
  whyReadOnly?: string | undefined;
  visibilityTimeoutMs: number | undefined;
  audit: AuditLog;
  /** The folder that has the history of all servers. Undefined if history is turned off. */
  historyRoot?: string | undefined;
}

const HOSTS_KEPT = 100_000;

export const OTHER_REDIS =
  'has restarted since the jobs were listed, or its address now leads to another server.\nCheck the server, and then try again.';

/** Gives access to the job queues on one Redis server. The console and the one-shot commands both use this class. */
export class Monitor {
  /** The result of the latest poll. Job lists and actions cover only the queues that this result contains. */
  latest: Overview | undefined;
  backends: Backend[] = [];
  readonly audit: AuditLog;
  /** Where this server's history is kept. Undefined if history is turned off. */
  readonly history: HistoryFolder | undefined;
  readonly actionRecorder: ActionRecorder | undefined;
  readonly context: BackendContext;
  /**
   * The host of each worker that a poll has seen, by worker name. An entry is kept after the worker has gone, because
   * the worker's old jobs are still in Redis, and rqtop must know on which host they ran.
   */
  readonly #hosts = new Map<string, string>();

  /** The constructor sends nothing to Redis. The first command is sent by `overview`. */
  constructor(
    target: Target,
    private readonly options: MonitorOptions,
  ) {
    this.context = contextFor(new Connection(target, options.readOnly), options.visibilityTimeoutMs);
    this.context.only.push(...withHeld(options.queues));
    this.audit = options.audit;
    const { historyRoot, queues } = options;
    this.history = historyRoot === undefined ? undefined : new HistoryFolder(historyRoot, target, queues);
    this.actionRecorder = this.history && new ActionRecorder(this.history, () => this.now());
  }

  /** Whether the monitor belongs to something that keeps polling, such as the console. */
  get isLive(): boolean {
    return this.options.live;
  }

  get label(): string {
    return this.context.redis.target.label;
  }

  /** The server's name and URL. The Redis key prefix is added if the prefix is not RQ's default. */
  get title(): string {
    const { name, label, prefix } = this.context.redis.target;
    return [name, label, prefix === DEFAULT_PREFIX ? undefined : `${prefix}:*`].filter(isDefined).join(' ');
  }

  /** Identifies this server and its key prefixes, for the audit log and the undo journals. */
  get whereabouts(): Whereabouts {
    const { label, prefix, jobPrefix, db } = this.context.redis.target;
    return { server: label, prefix, jobPrefix, redisId: this.context.server.info?.id, db };
  }

  /**
   * Whether a recorded server (`there`) is the server that this monitor is connected to. The Redis key prefixes must
   * match. Either the Redis process or the URL must also match. A URL can point to a different server later, so an undo
   * makes more checks (see undo/identity.ts).
   */
  isAt(there: Whereabouts): boolean {
    const here = this.whereabouts;
    const isSameProcess =
      there.redisId !== undefined && there.redisId === here.redisId && there.db === here.db;
    return (
      this.hasPrefixesOf(there) &&
      (isSameProcess || this.context.redis.labels.map(plainLabel).includes(plainLabel(there.server)))
    );
  }

  hasPrefixesOf({ prefix = DEFAULT_PREFIX, jobPrefix }: Whereabouts): boolean {
    return prefix === this.whereabouts.prefix && jobPrefix === this.whereabouts.jobPrefix;
  }

  /** Throws if the Redis process has changed since the action was planned. `plannedOn` is the `run_id` at that time. */
  async requireSameRedis(plannedOn: string | undefined): Promise<void> {
    const { redis, server } = this.context;
    // With Sentinel or a cluster, a new Redis process is expected after a failover, and the new process has the same
    // data.
    if (plannedOn === undefined || redis.inCluster || redis.target.sentinel) return;
    if ((await server.currentId()) !== plannedOn) throw new Problem(`${this.label} ${OTHER_REDIS}`);
  }

  /**
   * The reason why writes are not allowed, or undefined if they are allowed. Check this before every write. Do not rely
   * on a replica to refuse the write, because a replica accepts PUBLISH.
   */
  get whyReadOnly(): string | undefined {
    if (this.options.readOnly) return this.options.whyReadOnly ?? READ_ONLY;
    return this.context.server.info?.replica ? `${this.label} ${REPLICA}` : undefined;
  }

  /** Throws if writes are not allowed. Call this before asking the operator to confirm anything. */
  requireWritable(): void {
    if (this.whyReadOnly) throw new Problem(this.whyReadOnly);
  }

  set visibilityTimeoutMs(timeout: number) {
    this.context.settings.visibilityTimeoutMs = timeout;
  }

  /** The current time by Redis's clock, in milliseconds. */
  now(): number {
    return this.context.server.now();
  }

  async overview(onScreen?: OnScreen): Promise<Overview> {
    const { server, settings } = this.context;
    if (this.backends.length === 0) this.backends = await openBackends(this.context, this.options);
    const began = performance.now();
    await this.#matchQueues();
    const [info, ...surveys] = await Promise.all([
      server.refresh(),
      ...this.backends.map((backend) => backend.survey(onScreen)),
    ]);
    const abilities: Overview['abilities'] = {};
    for (const backend of this.backends) abilities[backend.layout] = backend.abilities;
    const { visibilityTimeoutMs } = settings;
    const survey = combineSurveys(surveys);
    if (this.#hosts.size > HOSTS_KEPT) this.#hosts.clear();
    for (const { name, hostname } of survey.allWorkers) if (hostname) this.#hosts.set(name, hostname);
    this.#addHosts(survey.started);
    const isEmpty =
      survey.workers.length === 0 && survey.queues.every(({ presence }) => presence === 'absent');
    const elsewhere = isEmpty
      ? this.backends.map(async (backend) => backend.otherPrefixes?.(this.options.live ? 'slice' : 'whole'))
      : [];
    const about = {
      prefix: this.context.keys.prefix,
      otherPrefixes: (await Promise.all(elsewhere)).flat().filter(isDefined),
      now: this.now(),
      askedAt: this.now() - (performance.now() - began),
      workerLayouts: this.backends.filter(commandsWorkers).map(({ layout }) => layout),
      server: info,
      abilities,
      visibilityTimeoutMs,
      whyReadOnly: this.whyReadOnly,
    };
    return (this.latest = { ...survey, ...about });
  }

  backend(layout: Layout): Backend {
    return this.backends.find((backend) => backend.layout === layout)!;
  }

  /**
   * Returns how the backend for `layout` stores jobs. Throws if that backend is not in use. This can happen when the
   * job comes from an undo journal or an export file.
   */
  storageOf(layout: Layout): Storage {
    const backend = this.backends.find((candidate) => candidate.layout === layout);
    if (!backend)
      throw new Problem(`This action applies to jobs of the ${layout} layout. Leave out --layout.`);
    return backend.storage;
  }

  abilities(layout: Layout): Abilities {
    return this.backend(layout).abilities;
  }

  queueNames(layout: Layout): string[] {
    return (this.latest?.queues ?? []).filter((queue) => queue.layout === layout).map(({ name }) => name);
  }

  /** Returns the lists and registries for one state, in the queue `scope` or else in all queues. */
  jobLists(state: JobState, scope?: QueueRef): JobList[] {
    const queues = scope ? [scope] : (this.latest?.queues ?? []);
    return queues.flatMap((queue) => this.backend(queue.layout).jobLists(state, queue.name));
  }

  async jobs(refs: JobRef[], brief = false): Promise<Job[]> {
    return this.#addHosts(await this.#byLayout(refs, (backend, group) => backend.jobs(group, brief)));
  }

  /**
   * Reads one part of each job, such as its arguments. Calls `visit` with the job's position in `refs` and the texts
   * that were read.
   */
  async searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void> {
    for (const [layout, indexes] of groupBy(refs.keys(), (index) => refs[index]!.layout))
      await this.backend(layout).searchValues(
        indexes.map((index) => refs[index]!),
        kind,
        (position, texts) => visit(indexes[position]!, texts),
      );
  }

  endTimes(refs: JobRef[]): Promise<(number | undefined)[]> {
    return this.#byLayout(refs, (backend, group) => backend.endTimes(group));
  }

  /** Returns how many bytes of Redis's memory each job uses, or undefined if Redis denies MEMORY USAGE. */
  bytesOf(refs: JobRef[]): Promise<(number | undefined)[]> {
    const { redis } = this.context;
    return Promise.all(
      refs.map(async (ref) => {
        const sizes = await redis.readAll(
          Object.values(this.backend(ref.layout).storage.keysOf(ref)).map((key) => [
            'MEMORY',
            'USAGE',
            key,
            'SAMPLES',
            0,
          ]),
        );
        return sumKnown(sizes.map((size) => (size === null ? 0 : asNumber(size))));
      }),
    );
  }

  detail(ref: JobRef): Promise<JobDetail> {
    return this.backend(ref.layout).detail(ref);
  }

  /** Whether the `-q` option includes this queue. Without `-q`, every queue is included. */
  covers(queue: string): boolean {
    return this.context.only.length === 0 || this.context.only.includes(queue);
  }

  close(): void {
    this.context.redis.close();
  }

  /**
   * Replaces each glob in `-q` with the queues that it matches. If a glob is the exact name of a queue, the glob is not
   * replaced.
   */
  async #matchQueues(): Promise<void> {
    const { queues } = this.options;
    if (!queues.some(isGlob)) return;
    const names = (await Promise.all(this.backends.map((backend) => backend.queueNames(queues)))).flat();
    const chosen = queues.flatMap((pattern) => {
      const matches =
        names.includes(pattern) || !isGlob(pattern) ? [] : names.map(homeQueueOf).filter(globTest(pattern));
      return matches.length > 0 ? matches : [pattern];
    });
    this.context.only.splice(0, Infinity, ...withHeld(chosen));
  }

  #addHosts(jobs: Job[]): Job[] {
    for (const job of jobs) if (job.worker !== undefined) job.host = this.#hosts.get(job.worker);
    return jobs;
  }

  #byLayout<Result>(
    refs: JobRef[],
    read: (backend: Backend, refs: JobRef[]) => Promise<Result[]>,
  ): Promise<Result[]> {
    return inGroups(
      refs,
      (ref) => ref.layout,
      (layout, group) => read(this.backend(layout), group),
    );
  }
}

/**
 * rqtop keeps the held jobs of a queue in a second queue. This function adds the name of that second queue for each
 * name in `queues`, so that held jobs are shown too.
 */
function withHeld(queues: string[]): string[] {
  return [...new Set([...queues, ...queues.filter((name) => !isHeldQueue(name)).map(heldQueueOf)])];
}
