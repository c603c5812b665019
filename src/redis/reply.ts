/** One reply from Redis. An `Error` means that this command failed, for example on a key of the wrong type. */
export type Reply = Buffer | number | null | Error | Reply[];

export function asBytes(reply: Reply | undefined): Buffer | undefined {
  return reply instanceof Buffer && reply.length > 0 ? reply : undefined;
}

/** Returns undefined for both a missing field and an empty field, because RQ treats them the same. */
export function asText(reply: Reply | undefined): string | undefined {
  return asBytes(reply)?.toString();
}

export function asNumber(reply: Reply | undefined): number | undefined {
  if (typeof reply === 'number') return reply;
  const bytes = asBytes(reply);
  if (!bytes) return undefined;
  // Most numbers are short and whole. They are read without making a string, because a bulk read has millions of them.
  let whole = bytes.length <= 15 ? 0 : -1;
  for (let index = 0; whole >= 0 && index < bytes.length; index++) {
    const digit = bytes[index]! - 0x30;
    whole = digit >= 0 && digit <= 9 ? 10 * whole + digit : -1;
  }
  if (whole >= 0) return whole;
  const text = bytes.toString('latin1');
  const value = text === 'inf' ? Infinity : text === '-inf' ? -Infinity : Number(text);
  return Number.isNaN(value) ? undefined : value;
}

/** Converts a PTTL reply to the time at which the key expires. Returns undefined if the key has no expiry. */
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

/** Converts an HMGET reply to an object that is keyed by field name. */
export function named<Name extends string>(names: readonly Name[], reply: Reply | undefined): Fields<Name> {
  const values = asList(reply);
  const fields: Fields<Name> = {};
  names.forEach((name, index) => (fields[name] = values[index]));
  return fields;
}

/** Converts a list of alternating names and values, such as a stream entry, to a map. */
export function paired(reply: Reply | undefined): Map<string, Reply | undefined> {
  const items = asList(reply);
  const fields = new Map<string, Reply | undefined>();
  for (let index = 0; index < items.length; index += 2)
    fields.set(asText(items[index]) ?? '', items[index + 1]);
  return fields;
}

/**
 * Picks some fields from a list of alternating names and values. The names are compared as bytes, because making a
 * string of each name is a large part of the cost of a bulk read.
 */
export function picked<Name extends string>(names: readonly Name[], reply: Reply | undefined): Fields<Name> {
  const [items, fields]: [Reply[], Fields<Name>] = [asList(reply), {}];
  for (let index = 0; index < items.length; index += 2) {
    const name = names.find((candidate) => spells(items[index] as Buffer, candidate));
    if (name) fields[name] = items[index + 1];
  }
  return fields;
}

function spells(bytes: Buffer, name: string): boolean {
  if (bytes.length !== name.length) return false;
  for (let index = 0; index < name.length; index++) if (bytes[index] !== name.charCodeAt(index)) return false;
  return true;
}
