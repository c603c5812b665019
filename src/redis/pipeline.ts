import type { Redis } from 'ioredis';
import type { Reply } from './reply.js';

export type Argument = string | number | Buffer;

/** Sends commands in one write. Redis's refusals come back as replies; a broken link rejects. */
export async function sendAll(client: Redis, commands: [string, ...Argument[]][]): Promise<Reply[]> {
  const pipeline = client.pipeline();
  for (const [name, ...args] of commands) pipeline.callBuffer(name, args);
  const results = (await pipeline.exec()) ?? [];
  return results.map(([error, reply]) => {
    if (error && error.name !== 'ReplyError') throw error;
    return error ?? (reply as Reply);
  });
}
