import { Problem } from '../util/problem.js';
import { pause } from '../util/time.js';
import { Cluster, Unsettled } from './cluster.js';
import { explain, hashTagOf, UnknownOutcome } from './errors.js';
import { type Link, openLink } from './link.js';
import { type Argument, sendAll } from './pipeline.js';
import type { Reply } from './reply.js';
import { declaredKey, type Script } from './script.js';
import type { Target } from './target.js';

/** The commands that rqtop needs for reading. All of them work on Redis 5, on a replica, and without scripting. */
export const READ_COMMANDS = [
  ...['EXISTS', 'GET', 'PTTL', 'HGET', 'HMGET', 'HSTRLEN', 'LLEN', 'LRANGE', 'SCARD', 'SMEMBERS'],
  ...['XREVRANGE', 'ZCOUNT', 'ZRANGE', 'ZRANK', 'ZREVRANGE', 'ZREVRANK', 'ZSCORE'],
] as const;
/**
 * rqtop can work without these commands. If Redis denies one of them, the data from that command is shown as unknown.
 */
export const OPTIONAL_COMMANDS = [
  'DBSIZE',
  'HELLO',
  'HGETALL',
  'INFO',
  'MEMORY',
  'PUBSUB',
  'SCAN',
  'SISMEMBER',
  'SSCAN',
  'TIME',
] as const;

export type Read = [(typeof READ_COMMANDS)[number] | (typeof OPTIONAL_COMMANDS)[number], ...Argument[]];

export const READ_ONLY = 'Nothing can be changed: rqtop was started with --read-only.';

/**
 * How long commands are retried while a cluster fails over or moves a slot. Normally a command is retried for
 * `readingMs`. If rqtop has recently written to Redis, retries continue until `actingMs` after that write. This lets an
 * action survive a failover, which takes over 15 s by default. `pauseMs` is the pause between two attempts.
 */
const SETTLING = { readingMs: 2000, actingMs: 40_000, pauseMs: 200 };

/** The connection to one Redis server. It connects on first use, and connects again after the socket is lost. */
export class Connection {
  #link: Promise<Link> | undefined;
  #cluster: Cluster | undefined;
  #attempts = 0;
  #wroteAt = -Infinity;
  #closed = false;
  #batch: { commands: Read[]; replies: Promise<Reply[]> } | undefined;

  constructor(
    readonly target: Target,
    readonly readOnly = false,
  ) {}

  /** Reads that are requested in the same turn of the event loop are sent together, in one round trip. */
  async readAll(commands: Read[]): Promise<Reply[]> {
    if (commands.length === 0) return [];
    const batch = (this.#batch ??= this.#startBatch());
    const start = batch.commands.length;
    for (const command of commands) batch.commands.push(command);
    const replies = (await batch.replies).slice(start, start + commands.length);
    replies.forEach((reply, index) => {
      if (reply instanceof Error && !isTolerable(reply, commands[index]!)) throw explain(reply, this.target);
    });
    return replies;
  }

  async read(...command: Read): Promise<Reply> {
    return (await this.readAll([command]))[0]!;
  }

  /** Sends one write command. The command is never sent again if Redis may have run it. */
  async write(...command: [string, ...Argument[]]): Promise<Reply> {
    return this.#accepted(await this.#sendWrite(command));
  }

  /** Runs a Lua script. Every key that the script uses must begin with `prefix`. */
  async run(script: Script, prefix: string, args: Argument[]): Promise<Reply> {
    const reply = await this.#sendWrite(['EVALSHA', script.sha, 1, declaredKey(prefix), ...args]);
    // NOSCRIPT means that Redis did not run the script, so sending its source now cannot run it twice.
    const unknownScript = reply instanceof Error && reply.message.startsWith('NOSCRIPT');
    return this.#accepted(
      unknownScript ? await this.#sendWrite(['EVAL', script.source, 1, declaredKey(prefix), ...args]) : reply,
    );
  }

  async connect(): Promise<void> {
    await this.#onceSettled(() => this.#connect());
  }

  /** Whether the server is part of a cluster. This is always false before the first connection. */
  get inCluster(): boolean {
    return this.#cluster !== undefined;
  }

  get linksOpened(): number {
    return this.#attempts;
  }

  /** The ids of a cluster's nodes, which stay the same through restarts and failovers. */
  get clusterNodeIds(): string[] {
    return this.#cluster?.nodeIds ?? [];
  }

  /** Scans every master of a cluster and returns the keys that match the pattern. */
  async scanCluster(pattern: string): Promise<string[]> {
    return (await this.#cluster?.scan(pattern)) ?? [];
  }

  /** All the URLs that refer to this server, with passwords removed. A cluster has one URL for each of its nodes. */
  get labels(): string[] {
    return [this.target.label, ...(this.#cluster?.labels ?? [])];
  }

  /** Opens a new socket to the server. A subscription calls this method too, because it needs its own socket. */
  async openLink(): Promise<Link> {
    if (this.#cluster) return this.#cluster.openMaster();
    const link = await openLink(this.target, this.#attempts++);
    try {
      // If INFO is denied, rqtop checks for a cluster with CLUSTER NODES, but only when the prefix has a hash tag.
      const inCluster =
        link.inCluster ??
        (hashTagOf(this.target.prefix) !== undefined &&
          !((await sendAll(link.client, [['CLUSTER', 'NODES']]))[0] instanceof Error));
      if (!inCluster) return link;
      return await (this.#cluster ??= new Cluster(this.target)).openMaster(link);
    } catch (error) {
      link.client.disconnect();
      throw explain(error, this.target);
    }
  }

  /**
   * Closes the socket. The next command opens a new socket, and asks the sentinels again which server is the master.
   */
  drop(): void {
    this.#link?.then((link) => link.client.disconnect()).catch(() => undefined);
    this.#link = undefined;
  }

  close(): void {
    this.#closed = true;
    this.#cluster?.close();
    this.drop();
  }

  #startBatch(): { commands: Read[]; replies: Promise<Reply[]> } {
    const commands: Read[] = [];
    const send = async (): Promise<Reply[]> => {
      await new Promise(setImmediate);
      this.#batch = undefined;
      return this.#onceSettled(async () => {
        const link = await this.#connect();
        return (this.#cluster?.read(link, commands) ?? sendAll(link.client, commands)).catch(
          (error: unknown) => {
            const problem = explain(link.cause ?? error, this.target);
            // A cluster may soon promote a replica to replace the lost master, so the read is worth retrying.
            throw this.#cluster ? new Unsettled(problem.message) : problem;
          },
        );
      });
    };
    return { commands, replies: send() };
  }

  async #sendWrite(command: [string, ...Argument[]]): Promise<Reply> {
    if (this.readOnly) throw new Problem(READ_ONLY);
    this.#wroteAt = performance.now();
    return this.#onceSettled(async () => {
      const link = await this.#connect();
      const [reply] = await sendAll(link.client, [command]).catch(() => {
        throw new UnknownOutcome(`The connection to ${this.target.label} broke before Redis answered.`);
      });
      this.#cluster?.requireSettled(reply);
      return reply!;
    });
  }

  /** Retries `work` while it throws `Unsettled`, until the time limit in `SETTLING` has passed. */
  async #onceSettled<Result>(work: () => Promise<Result>): Promise<Result> {
    for (const began = performance.now(); ; await pause(SETTLING.pauseMs)) {
      try {
        return await work();
      } catch (error) {
        const until = Math.max(began + SETTLING.readingMs, this.#wroteAt + SETTLING.actingMs);
        if (!(error instanceof Unsettled) || performance.now() > until) throw error;
        // Other commands may still be waiting on the old socket. QUIT closes the socket only after the replies to those
        // commands arrive.
        this.#link?.then((link) => link.client.quit()).catch(() => undefined);
        this.#link = undefined;
      }
    }
  }

  #accepted(reply: Reply): Reply {
    if (reply instanceof Error) throw explain(reply, this.target);
    return reply;
  }

  async #connect(): Promise<Link> {
    if (this.#closed) throw new Problem('The connection has been closed.');
    const attempt = (this.#link ??= this.openLink());
    const forget = (): void => {
      if (this.#link === attempt) this.#link = undefined;
    };
    const link = await attempt.catch((error: unknown) => {
      forget();
      throw error;
    });
    if (link.client.status === 'ready' && link.client.stream.writable) return link;
    forget();
    return this.#connect();
  }
}

function isTolerable(error: Error, [name]: Read): boolean {
  if (error.message.startsWith('WRONGTYPE')) return true;
  return (
    (OPTIONAL_COMMANDS as readonly string[]).includes(name) && /^(NOPERM|NOPROTO|ERR)/.test(error.message)
  );
}
