import { createHash } from 'node:crypto';
import { permissionCheck } from './permissions.js';

/** A Lua script. Its source is put together on first use, because most rqtop commands run no script at all. */
export class Script {
  #source: string | undefined;
  #sha: string | undefined;

  constructor(private readonly makeBody: () => string) {}

  get source(): string {
    if (this.#source === undefined) {
      const body = this.makeBody();
      this.#source = permissionCheck(body) + body;
    }
    return this.#source;
  }

  get sha(): string {
    return (this.#sha ??= createHash('sha1').update(this.source).digest('hex'));
  }
}

/**
 * Returns the only key that a script declares in KEYS. The key never exists, and it has three uses:
 * 1. A cluster or a proxy uses the key to route the script.
 * 2. The ACL check tests this key in place of all the keys that the script uses.
 * 3. While a slot is moving, a node refuses commands on a missing key. A script therefore never runs while only some of
 * its keys are on the node.
 */
export function declaredKey(prefix: string): string {
  return `${prefix}:any`;
}
