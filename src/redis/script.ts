import { createHash } from 'node:crypto';
import { permissionCheck } from './permissions.js';

/** A Lua script, joined from its includes and its body. */
export class Script {
  readonly source: string;
  #sha: string | undefined;

  /** `keyPrefix` is how the script's keys begin; it is used to ask the ACL before anything is written. */
  constructor(keyPrefix: string, ...parts: string[]) {
    const body = parts.join('\n');
    this.source = permissionCheck(body, keyPrefix) + body;
  }

  get sha(): string {
    return (this.#sha ??= createHash('sha1').update(this.source).digest('hex'));
  }
}
