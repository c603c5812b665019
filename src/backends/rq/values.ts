import { parseJson } from '../../model/json.js';
import { asNumber, asText, type Reply } from '../../redis/reply.js';
import { DEFAULTS } from './conventions.portable.js';

/** A job's timeout in seconds. RQ writes -1 for none. */
export function asTimeout(reply: Reply | undefined): number {
  const seconds = asNumber(reply) || DEFAULTS.timeout;
  return seconds < 0 ? Infinity : seconds;
}

/** Milliseconds, with their fraction, from any time format that RQ has used. All are UTC. */
export function asTime(reply: Reply | undefined): number | undefined {
  const text = asText(reply);
  if (text === undefined) return undefined;
  if (text.length === 27) {
    const time = Date.parse(text) + Number(text.slice(23, 26)) / 1000;
    if (!Number.isNaN(time)) return time;
  }
  const [, day, clock, zone = 'Z'] = /^(\d{4}-\d\d-\d\d)[T ]([\d:.]+) ?(Z|[+-]\d\d:?\d\d)?$/.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}${zone.replace(/(\d\d)(\d\d)$/, '$1:$2')}`);
  return Number.isNaN(time) ? undefined : time;
}

/** A field that holds a JSON array; empty if it is anything else. */
export function asJsonList(reply: Reply | undefined): unknown[] {
  const value = parseJson(asText(reply));
  return Array.isArray(value) ? value : [];
}
