import { createHash } from 'node:crypto';
import { permissionCheck } from './permissions.js';

/** A Lua script. Its source is put together on first use, because most commands run no script at all. */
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
 * The one key that a script declares, and which never exists. It routes the script through a cluster or a proxy,
 * and stands for all its keys when the ACL is asked. A node whose slot is moving turns a missing key away, so no
 * script runs on half of its keys.
 */
export function declaredKey(prefix: string): string {
  return `${prefix}:any`;
}
