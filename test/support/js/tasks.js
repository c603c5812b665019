// The functions that the library's worker runs in tests.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Retry } from '../../../dist/queue.mjs';

class GatewayError extends Error {}

export const add = (a, b) => a + b;
export const echo = (...args) => args;
export const mail = {
  verb: 'sent',
  send(to) {
    return `${this.verb} to ${to}`;
  },
};
export const unserializable = () => ({ big: 1n });
export const exit = () => process.exit(3);

export function fail(order = 1) {
  throw new GatewayError(`order ${order} was refused`, { cause: new TypeError('fetch failed') });
}

export function failLater() {
  setImmediate(fail);
  return sleep(60_000);
}

/** Appends a line, and returns how many there are. */
export function tally(file, line = '') {
  appendFileSync(file, `${line}\n`);
  return readFileSync(file, 'utf8').split('\n').length - 1;
}

export function failTwice(file) {
  return tally(file) > 2 ? 'third time' : fail();
}

export function askTwice(file, options) {
  return tally(file) > 2 ? 'third time' : new Retry(options);
}

export function spin(pidFile) {
  writeFileSync(pidFile, String(process.pid));
  for (;;);
}

export async function waitFor(file) {
  while (!existsSync(file)) await sleep(10);
  return 'released';
}

export const nap = (ms) => sleep(ms);

export async function chatter(value) {
  process.send({ progress: 0.5 });
  await sleep(50);
  return value;
}
