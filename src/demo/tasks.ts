// The job functions of the demo. They call simulated services, but the jobs really run and really throw.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type DemoSettings,
  HANGS_VARIABLE,
  OUTAGE_FILE,
  SETTINGS_FILE,
  TROUBLED_TENANT,
} from './settings.js';

const settings = JSON.parse(readFileSync(new URL(SETTINGS_FILE, import.meta.url), 'utf8')) as DemoSettings;

class ConnectionError extends Error {}
class GatewayError extends Error {}
class MailboxFullError extends Error {}

/**
 * The outage lasts while `OUTAGE_FILE` exists. After the demo removes that file, the failed jobs succeed when they are
 * requeued.
 */
function inOutage(): boolean {
  return existsSync(new URL(OUTAGE_FILE, import.meta.url));
}

function work(): Promise<void> {
  return sleep(settings.latencyMs * (0.5 + Math.random()));
}

function connectToRelay(tenant: string): void {
  if (inOutage() && tenant === TROUBLED_TENANT)
    throw new ConnectionError('smtp-2.internal:587 refused the connection');
}

function deliver(userId: number, tenant: string, mailboxFull: boolean): string {
  connectToRelay(tenant);
  if (mailboxFull) throw new MailboxFullError(`user${userId}@example.com is over quota`);
  return 'sent';
}

export async function sendMail(userId: number, { tenant = '', mailboxFull = false } = {}): Promise<string> {
  if (!inOutage()) await work();
  return deliver(userId, tenant, mailboxFull);
}

function callGateway(order: string): void {
  if (!inOutage()) return;
  const cause = new ConnectionError('no healthy upstream');
  throw new GatewayError(`payment service answered 503 for order ${order}`, { cause });
}

export async function chargeCard(order: string, cents: number): Promise<object> {
  callGateway(order);
  await work();
  return { order, cents };
}

function loadTemplate(name: string): { pages: number } {
  const templates: Record<string, { pages: number }> = inOutage() ? {} : { invoice: { pages: 2 } };
  return templates[name]!;
}

export async function renderInvoice(order: string): Promise<string> {
  const { pages } = loadTemplate('invoice');
  await work();
  return `${order}.pdf, ${pages} pages`;
}

/** This job hangs, so that it fails with a timeout. */
export function syncContacts(): Promise<void> {
  return sleep(3_600_000);
}

export async function exportLedger(month: string): Promise<string> {
  await (process.env[HANGS_VARIABLE] ? sleep(3_600_000) : work());
  return `ledger-${month}.csv`;
}

export function postWebhook(path: string): string {
  if (inOutage()) throw new ConnectionError(`POST ${path} was reset by the peer`);
  return 'delivered';
}

/**
 * This job is slow. Only 10% of the jobs in the `search` queue call this function, but those jobs use 80% of the
 * workers' time.
 */
export async function rebuildIndex(shop: number): Promise<string> {
  await sleep(2500);
  return `index-${shop}`;
}

export async function updateDocument(document: number): Promise<number> {
  await sleep(70);
  return document;
}
