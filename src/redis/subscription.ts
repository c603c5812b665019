import { parseJson } from '../util/parse.js';
import type { Connection } from './connection.js';
import { explain } from './errors.js';
import type { Link } from './link.js';

const RETRY_MS = 1000;

/**
 * Subscribes to a channel and passes each JSON object to `onMessage`. Reconnects if the connection is lost. Resolves to
 * a function that ends the subscription.
 */
export async function subscribe(
  redis: Connection,
  channel: string,
  onMessage: (message: object) => void,
): Promise<() => void> {
  let link: Link | undefined;
  let retry: NodeJS.Timeout | undefined;
  let ended = false;

  function retryLater(): void {
    clearTimeout(retry);
    if (!ended) retry = setTimeout(() => void listen().catch(retryLater), RETRY_MS);
  }

  async function listen(): Promise<void> {
    const { client } = (link = await redis.openLink());
    if (ended) return client.disconnect();
    client.on('message', (_channel: string, text: string) => {
      const message = parseJson(text);
      if (typeof message === 'object' && message !== null) onMessage(message);
    });
    await client.subscribe(channel).catch((error: unknown) => {
      client.disconnect();
      throw explain(error, redis.target);
    });
    client.once('end', retryLater);
  }

  await listen();
  return () => {
    ended = true;
    clearTimeout(retry);
    link?.client.disconnect();
  };
}
