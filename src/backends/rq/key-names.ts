/** The names in a set of keys, such as `rq:queues`. */
export function namesAfter(prefix: string, keys: string[]): string[] {
  return keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}
