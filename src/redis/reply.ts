/** One answer from Redis. An Error is that one command's refusal: a key of the wrong type, say. */
export type Reply = Buffer | number | null | Error | Reply[];

export function asBytes(reply: Reply | undefined): Buffer | undefined {
  return reply instanceof Buffer && reply.length > 0 ? reply : undefined;
}

/** Undefined for an absent field and for a blank one, as RQ treats them alike. */
export function asText(reply: Reply | undefined): string | undefined {
  return asBytes(reply)?.toString();
}

export function asNumber(reply: Reply | undefined): number | undefined {
  if (typeof reply === 'number') return reply;
  const text = asBytes(reply)?.toString('latin1');
  const value = text === 'inf' ? Infinity : text === '-inf' ? -Infinity : Number(text);
  return Number.isNaN(value) ? undefined : value;
}

/** When a key expires, from the answer to PTTL; undefined if it never does. */
export function asExpiry(reply: Reply | undefined, now: number): number | undefined {
  return typeof reply === 'number' && reply >= 0 ? now + reply : undefined;
}

export function asList(reply: Reply | undefined): Reply[] {
  return Array.isArray(reply) ? reply : [];
}

export function asTexts(reply: Reply | undefined): string[] {
  return asList(reply).map((item) => asText(item) ?? '');
}

export type Fields<Name extends string = string> = Partial<Record<Name, Reply>>;

/** The answer to HMGET, by field name. */
export function named<Name extends string>(names: readonly Name[], reply: Reply | undefined): Fields<Name> {
  const values = asList(reply);
  const fields: Fields<Name> = {};
  names.forEach((name, index) => (fields[name] = values[index]));
  return fields;
}

/** A flat list of names and values, as in a stream entry. */
export function paired(reply: Reply | undefined): Map<string, Reply | undefined> {
  const items = asList(reply);
  const fields = new Map<string, Reply | undefined>();
  for (let index = 0; index < items.length; index += 2)
    fields.set(asText(items[index]) ?? '', items[index + 1]);
  return fields;
}
