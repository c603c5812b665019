import { Problem } from '../util/problem.js';
import { explain, UnknownOutcome } from './errors.js';
import { type Link, openLink } from './link.js';
import { type Argument, sendAll } from './pipeline.js';
import type { Reply } from './reply.js';
import type { Script } from './script.js';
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

/** Reads and writes to one server. It connects when first used, and again after a link is lost. */
export class Connection {
  #link: Promise<Link> | undefined;
  #attempts = 0;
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

  async run(script: Script, args: Argument[]): Promise<Reply> {
    const reply = await this.#sendWrite(['EVALSHA', script.sha, 0, ...args]);
    // NOSCRIPT means that nothing ran, so this is not a second try.
    const unknownScript = reply instanceof Error && reply.message.startsWith('NOSCRIPT');
    return this.#accepted(unknownScript ? await this.#sendWrite(['EVAL', script.source, 0, ...args]) : reply);
  }

  /** Drops the link. The next command opens another, asking the sentinels afresh. */
  drop(): void {
    this.#link?.then((link) => link.client.disconnect()).catch(() => undefined);
    this.#link = undefined;
  }

  close(): void {
    this.#closed = true;
    this.drop();
  }

  #startBatch(): { commands: Read[]; replies: Promise<Reply[]> } {
    const commands: Read[] = [];
    const send = async (): Promise<Reply[]> => {
      await new Promise(setImmediate);
      this.#batch = undefined;
      const link = await this.#connect();
      return sendAll(link.client, commands).catch((error: unknown) => {
        throw explain(link.cause ?? error, this.target);
      });
    };
    return { commands, replies: send() };
  }

  async #sendWrite(command: [string, ...Argument[]]): Promise<Reply> {
    if (this.readOnly) throw new Problem(READ_ONLY);
    const link = await this.#connect();
    try {
      return (await sendAll(link.client, [command]))[0]!;
    } catch {
      throw new UnknownOutcome(`The link to ${this.target.label} broke before Redis answered.`);
    }
  }

  #accepted(reply: Reply): Reply {
    if (reply instanceof Error) throw explain(reply, this.target);
    return reply;
  }

  async #connect(): Promise<Link> {
    if (this.#closed) throw new Problem('The connection has been closed.');
    const attempt = (this.#link ??= openLink(this.target, this.#attempts++));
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
