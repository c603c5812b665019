import { randomBytes, randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from '../queue/index.js';
import type { DemoSettings } from './settings.js';

/** Normal traffic uses this share of the workers' time. The rest is free for the jobs that the user requeues. */
const LOAD = 0.6;
const HANG_TIMEOUT_S = 5;
const SHORTEST_GAP_MS = 10;

export function userId(): number {
  return randomInt(1000, 9999);
}

export function healthyTenant(): string {
  return ['acme', 'globex', 'hooli', 'umbrella'][randomInt(4)]!;
}

export function orderId(): string {
  return `A${randomBytes(2).toString('hex').toUpperCase()}${randomInt(10)}`;
}

export async function runTraffic(
  emails: Queue,
  billing: Queue,
  { workers, latencyMs, failRate, hangRate }: DemoSettings,
): Promise<never> {
  const meanJobMs = latencyMs * (1 - hangRate) + HANG_TIMEOUT_S * 1000 * hangRate;
  for (;;) {
    const kind = Math.random();
    if (Math.random() < hangRate)
      await emails.enqueue('tasks.syncContacts', { args: [userId()], timeout: HANG_TIMEOUT_S });
    else if (Math.random() < failRate)
      await emails.enqueue('tasks.sendMail', {
        args: [userId()],
        kwargs: { tenant: healthyTenant(), mailboxFull: true },
      });
    else if (kind < 0.6)
      await emails.enqueue('tasks.sendMail', { args: [userId()], kwargs: { tenant: healthyTenant() } });
    else if (kind < 0.85)
      await billing.enqueue('tasks.chargeCard', { args: [orderId(), 100 * randomInt(5, 90)] });
    else await billing.enqueue('tasks.renderInvoice', { args: [orderId()] });
    await sleep(Math.max(SHORTEST_GAP_MS, (2 * Math.random() * meanJobMs) / workers / LOAD));
  }
}
