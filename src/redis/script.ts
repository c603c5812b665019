import { createHash } from 'node:crypto';
import { permissionCheck } from './permissions.js';

/** A Lua script, joined from its includes and its body. */
export class Script {
  readonly source: string;
  #sha: string | undefined;

  constructor(...parts: string[]) {
    const body = parts.join('\n');
    this.source = permissionCheck(body) + body;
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
