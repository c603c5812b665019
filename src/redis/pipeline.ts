import type { Command, Redis } from 'ioredis';
import type { Reply } from './reply.js';

export type Argument = string | number | Buffer;

/**
 * Sends commands in one write. Redis's refusals come back as replies; a broken link rejects.
 *
 * ioredis's own pipeline makes a Command and two promises for each, which costs more than Redis spends on
 * answering. Here one object stands in the driver's queue for them all.
 */
export function sendAll(client: Redis, commands: [string, ...Argument[]][]): Promise<Reply[]> {
  return new Promise((resolve, reject) => {
    const replies: Reply[] = [];
    const take = (reply: Reply): void => {
      if (replies.push(reply) === commands.length) resolve(replies);
    };
    const receiver = {
      name: 'batch',
      args: [],
      isTraced: true,
      setReplyContext: () => undefined,
      toWritable: () => encode(commands),
      resolve: take,
      reject: (error: Error) => (error.name === 'ReplyError' ? take(error) : reject(error)),
    } as unknown as Command;

    const waiting = client.commandQueue.length;
    client.sendCommand(receiver);
    // If it was not queued, the link was down and it has been rejected.
    const queued = client.commandQueue.peekAt(waiting);
    if (queued) for (let count = 1; count < commands.length; count++) client.commandQueue.push(queued);
  });
}

function encode(commands: Argument[][]): Buffer {
  const parts: Buffer[] = [];
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const argument of command) {
      if (typeof argument === 'object') {
        parts.push(Buffer.from(`${text}$${argument.length}\r\n`), argument);
        text = '\r\n';
      } else {
        text += encodeWord(String(argument));
      }
    }
  }
  return parts.length > 0 ? Buffer.concat([...parts, Buffer.from(text)]) : Buffer.from(text);
}

/** The names of commands and of fields, which make up most of a bulk read. */
const WORDS = { encoded: new Map<string, string>(), longest: 20, most: 500 };

function encodeWord(word: string): string {
  const isShort = word.length <= WORDS.longest;
  let encoded = isShort ? WORDS.encoded.get(word) : undefined;
  if (encoded === undefined) {
    encoded = `$${Buffer.byteLength(word)}\r\n${word}\r\n`;
    if (isShort && /^[a-z_+-]+$/i.test(word) && WORDS.encoded.size < WORDS.most)
      WORDS.encoded.set(word, encoded);
  }
  return encoded;
}
