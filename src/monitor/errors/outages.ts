// Recognizes failures that are caused by a server or by the worker's host. Such failures have one cause, even if they
// happen at many lines of the application.
import type { Failure } from '../../model/failure.js';
import { patternOf } from './message-pattern.js';
import type { Variant } from './records.js';

/**
 * The error group ids of earlier releases depend on these three patterns (see released/groups.ts). Do not change them.
 */
export const SERVER =
  /host='([^']+)', port=(\d+)|:\/\/(?:[^\s/@]*@)?([\w.-]+)(?::(\d+))?|"([\w.-]+)"(?: \([^)]*\))?, port (\d+)|([a-z\d][\w-]*(?:\.[\w-]+)*):(\d{2,5})\b/;
export const UNREACHABLE =
  /Connect(ion)?(Refused|Reset|Aborted|Timeout|Error)|gaierror|connection (refused|reset|timed out)|could not connect|can't connect|unreachable|name resolution|service not known/i;
export const OVERLOADED =
  /\b(50[234]|429)\b|unavailable|timed out|too many (connections|clients)|no space left|read-only/i;

/**
 * Returns the server that is down or overloaded, if the failure names one. Often only one exception in a chain names
 * the server. The root exception is checked first, because an outer exception may use another name for the same server.
 */
export function serverIn(failure: Failure): string | undefined {
  const texts = [...failure.chain, failure].map(({ type, message }) => `${type} ${message}`);
  if (!texts.some((text) => UNREACHABLE.test(text) || OVERLOADED.test(text))) return undefined;
  for (const text of texts) {
    const found = SERVER.exec(text);
    if (found) return found.slice(1).filter(Boolean).join(':');
  }
  return undefined;
}

interface Outage {
  /** A text that identifies the outage. All the failures that this outage causes get the same key. */
  key: string;
  /**
   * A variant is a set of similar failures at one line of code. The variants that have this outage's `key` become one
   * error group only if there are at least this many of them.
   */
  variantsNeeded: number;
}

export function outageOf({ wordings, words }: Variant): Outage | undefined {
  const { site, tokens, server, type } = wordings[0]!;
  if (!site.frame || wordings.some((wording) => wording.server !== server)) return undefined;
  const text = `${site.type} ${type} ${patternOf(tokens)}`;
  if (UNREACHABLE.test(text))
    return server ? { key: `${site.type}\n${server}`, variantsNeeded: 2 } : undefined;
  // A timeout or an overload can be the fault of a single query. So rqtop needs more evidence to count such an error as
  // an outage than to count a lost connection as one.
  const isOutage = OVERLOADED.test(text) && (server !== undefined || /Errno|Operational/.test(text));
  return isOutage ? { key: `${site.type}\n${words.join(' ')}`, variantsNeeded: 3 } : undefined;
}
