import { Problem } from '../util/problem.js';
import { pause } from '../util/time.js';
import { Cluster, Unsettled } from './cluster.js';
import { explain, hashTagOf, UnknownOutcome } from './errors.js';
import { type Link, openLink } from './link.js';
import { type Argument, sendAll } from './pipeline.js';
import type { Reply } from './reply.js';
import { declaredKey, type Script } from './script.js';
import type { Target } from './target.js';

/** Everything that looking sends. All of it runs on Redis 5, on a replica, and with no scripting. */
export const READ_COMMANDS = [
  ...['EXISTS', 'GET', 'PTTL', 'HGET', 'HMGET', 'HSTRLEN', 'LLEN', 'LRANGE', 'SCARD', 'SMEMBERS'],
  ...['XREVRANGE', 'ZCOUNT', 'ZRANGE', 'ZRANK', 'ZREVRANGE', 'ZREVRANK', 'ZSCORE'],
] as const;
/** When one of these is denied, what it would have told is shown as unknown. */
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

export const READ_ONLY = 'Nothing can be changed: it was started with --read-only.';

/** How long to wait for a cluster to settle. An action sits out a failover, which by default takes over 15 s. */
const SETTLING = { lookingMs: 2000, actingMs: 40_000, pauseMs: 200 };

/** Reads and writes to one server. It connects when first used, and again after a link is lost. */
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

  /** Reads asked for in the same turn of the event loop share one round trip. */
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

  /** Sends one write, once. */
  async write(...command: [string, ...Argument[]]): Promise<Reply> {
    return this.#accepted(await this.#sendWrite(command));
  }

  /** All the script's keys begin with `prefix`. */
  async run(script: Script, prefix: string, args: Argument[]): Promise<Reply> {
    const reply = await this.#sendWrite(['EVALSHA', script.sha, 1, declaredKey(prefix), ...args]);
    // NOSCRIPT means that nothing ran, so this is not a second try.
    const unknownScript = reply instanceof Error && reply.message.startsWith('NOSCRIPT');
    return this.#accepted(
      unknownScript ? await this.#sendWrite(['EVAL', script.source, 1, declaredKey(prefix), ...args]) : reply,
    );
  }

  async connect(): Promise<void> {
    await this.#onceSettled(() => this.#connect());
  }

  /** Known once it has connected. */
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

  /** The keys that match, on every master of a cluster. */
  async scanCluster(pattern: string): Promise<string[]> {
    return (await this.#cluster?.scan(pattern)) ?? [];
  }

  /** A cluster goes by the label of each of its nodes. */
  get labels(): string[] {
    return [this.target.label, ...(this.#cluster?.labels ?? [])];
  }

  /** A new link, for a subscription. */
  async openLink(): Promise<Link> {
    if (this.#cluster) return this.#cluster.openMaster();
    const link = await openLink(this.target, this.#attempts++);
    try {
      // Where INFO is denied, only a hash tag suggests a cluster.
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

  /** Drops the link. The next command opens another, asking the sentinels afresh. */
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
            // A master that has gone may soon have a successor.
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
        throw new UnknownOutcome(`The link to ${this.target.label} broke before Redis answered.`);
      });
      this.#cluster?.requireSettled(reply);
      return reply!;
    });
  }

  /** Tries again for as long as a cluster turns the work away undone. */
  async #onceSettled<Result>(work: () => Promise<Result>): Promise<Result> {
    for (const began = performance.now(); ; await pause(SETTLING.pauseMs)) {
      try {
        return await work();
      } catch (error) {
        const until = Math.max(began + SETTLING.lookingMs, this.#wroteAt + SETTLING.actingMs);
        if (!(error instanceof Unsettled) || performance.now() > until) throw error;
        // Another command may be waiting on the old link, so it is left to close once they are answered.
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
