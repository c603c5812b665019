import type { Command, Redis } from 'ioredis';
import type { Reply } from './reply.js';

export type Argument = string | number | Buffer;

/**
 * Sends the commands in one write to the socket. If Redis answers a command with an error, that error is returned as
 * the command's reply. If the connection breaks, the promise is rejected.
 *
 * ioredis's public interface creates a Command object and promises for every command. To save that work, this
 * function creates only one object. It puts that object into ioredis's reply queue once for each expected reply.
 * docs/bundle.md says how much faster this is.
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
    // `queued` is undefined if the connection is down. In that case ioredis has already rejected the promise.
    const queued = client.commandQueue.peekAt(waiting);
    if (queued) for (let count = 1; count < commands.length; count++) client.commandQueue.push(queued);
  });
}

/** The most bytes that the Redis protocol adds to a value: a type byte, a length and two line endings. */
const FRAMING = 16;
/** Up to this length, copying a string in a loop is faster than calling `Buffer.write`. */
const SHORT = 100;
/** A command begins with its name and its key. */
const HEAD = 2;
const [ARRAY, STRING, ZERO, CR, LF] = [0x2a, 0x24, 0x30, 0x0d, 0x0a];

/**
 * Encodes the commands directly into one buffer, because joining thousands of strings makes a lot of work for the
 * garbage collector.
 */
function encode(commands: Argument[][]): Buffer {
  let room = 0;
  for (const command of commands) {
    room += FRAMING;
    for (let index = 0; index < command.length; index++) room += FRAMING + roomFor(command[index]!);
  }
  const bytes = Buffer.allocUnsafe(room);
  // A bulk read repeats a command for many keys. The arguments after the key are then copied from the last such command.
  const tails = new Map<Argument | undefined, { command: Argument[]; start: number; end: number }>();
  let end = 0;
  for (const command of commands) {
    end = putArguments(bytes, putHeader(bytes, end, ARRAY, command.length), command, 0, HEAD);
    if (command.length <= HEAD) continue;
    const [tail, start] = [tails.get(command[0]), end];
    if (tail && hasSameTail(command, tail.command)) {
      bytes.copyWithin(start, tail.start, tail.end);
      end += tail.end - tail.start;
    } else {
      end = putArguments(bytes, start, command, HEAD, command.length);
      tails.set(command[0], { command, start, end });
    }
  }
  return bytes.subarray(0, end);
}

function hasSameTail(a: Argument[], b: Argument[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = HEAD; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function putArguments(bytes: Buffer, start: number, command: Argument[], from: number, to: number): number {
  let end = start;
  for (let index = from; index < Math.min(to, command.length); index++) {
    const argument = command[index]!;
    end = putArgument(bytes, end, typeof argument === 'number' ? String(argument) : argument);
  }
  return end;
}

function roomFor(argument: Argument): number {
  if (typeof argument === 'number') return 2 * FRAMING;
  return typeof argument === 'string' && argument.length <= SHORT
    ? 3 * argument.length
    : Buffer.byteLength(argument);
}

function putHeader(bytes: Buffer, start: number, type: number, length: number): number {
  let end = start + 2;
  for (let rest = length; rest >= 10; rest = Math.floor(rest / 10)) end++;
  bytes[start] = type;
  for (let at = end - 1, rest = length; at > start; at--, rest = Math.floor(rest / 10))
    bytes[at] = ZERO + (rest % 10);
  return putLineEnd(bytes, end);
}

function putLineEnd(bytes: Buffer, at: number): number {
  bytes[at] = CR;
  bytes[at + 1] = LF;
  return at + 2;
}

function putArgument(bytes: Buffer, start: number, argument: string | Buffer): number {
  if (typeof argument === 'string' && argument.length <= SHORT) {
    const at = putHeader(bytes, start, STRING, argument.length);
    let codes = 0;
    for (let index = 0; index < argument.length; index++)
      codes |= bytes[at + index] = argument.charCodeAt(index);
    // The loop above copies only ASCII correctly. Any other string is written again below, as UTF-8.
    if (codes < 0x80) return putLineEnd(bytes, at + argument.length);
  }
  const at = putHeader(bytes, start, STRING, Buffer.byteLength(argument));
  return putLineEnd(
    bytes,
    at + (typeof argument === 'string' ? bytes.write(argument, at) : argument.copy(bytes, at)),
  );
}
