import type { BackendContext } from '../../backends/backend.js';
import { eventsChannel } from '../../backends/reliable/keys.portable.js';
import { reliableScript } from '../../backends/reliable/scripts.js';
import { type LayoutScript, runScript } from '../../backends/scripting.js';
import type { Argument } from '../../redis/pipeline.js';
import { asList, asNumber, asText } from '../../redis/reply.js';
import { subscribe } from '../../redis/subscription.js';
import { wrongTypeIn } from '../checks.js';

const ENQUEUE = reliableScript('queue/reliable/lua/enqueue.lua');
const CLAIM = reliableScript('queue/reliable/lua/claim.lua');
const SETTLE = reliableScript('queue/reliable/lua/settle.lua');

interface Retention {
  maxAttempts: number;
  /** How many seconds a completed or failed job is kept. */
  ttl: number;
  history: number;
}

/** Performs the Redis writes for the producers and workers of one reliable queue. */
export class ReliableStore {
  constructor(
    private readonly context: BackendContext,
    private readonly queue: string,
    private readonly retention: Retention,
  ) {}

  async create(id: string, payload: string): Promise<void> {
    await this.#run(ENQUEUE, { id }, payload);
  }

  async claim(
    token: string,
  ): Promise<{ id: string; attempts: number; payload: string | undefined } | undefined> {
    const reply = await runScript(this.context, CLAIM, { queue: this.queue, token });
    if (asText(reply) === 'again') return this.claim(token);
    const [id, attempts, payload] = asList(reply);
    return id === undefined
      ? undefined
      : { id: asText(id) ?? '', attempts: asNumber(attempts) ?? 1, payload: asText(payload) };
  }

  /** Records how a run ended. Resolves to false if `token` is no longer the job's current claim. */
  async settle(id: string, token: string, succeeded: boolean, text: string): Promise<boolean> {
    return (await this.#run(SETTLE, { id, token, succeeded, ...this.retention }, text)) !== 'lost';
  }

  listen(onMessage: (event: object) => void): Promise<() => void> {
    return subscribe(this.context.redis, eventsChannel(this.queue), onMessage);
  }

  async #run(script: LayoutScript, options: object, argument: Argument): Promise<string | undefined> {
    const result = asText(
      await runScript(this.context, script, { queue: this.queue, ...options }, [argument]),
    );
    if (result === 'unreadable') throw wrongTypeIn(this.queue);
    return result;
  }
}
