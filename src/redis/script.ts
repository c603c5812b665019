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
 * Returns the only Redis key that a script declares in KEYS. This key is never created. It has three uses:
 * 1. A cluster or a proxy uses the key to choose the node that runs the script.
 * 2. The ACL check tests only this key, and assumes that the same rules apply to the script's real keys.
 * 3. While a cluster moves a slot to another node, the old node refuses commands on keys that it does not have.
 *    That node never has this key, so it refuses the script. So a script never runs on partly moved data.
 */
export function declaredKey(prefix: string): string {
  return `${prefix}:any`;
}
