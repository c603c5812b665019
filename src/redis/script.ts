import { createHash } from 'node:crypto';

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

/** Redis does not roll a script back, so a command denied half-way would leave a job in no place. */
function permissionCheck(body: string, keyPrefix: string): string {
  // A denied PUBLISH leaves nothing half done, and channels have rules of their own.
  const commands = new Set(
    [...body.matchAll(/redis\.call\('(?!PUBLISH)([A-Z]+)'/g)].map(([, name]) => `'${name}'`),
  );
  return `if redis.acl_check_cmd then
  local key = '${keyPrefix}any'
  for _, command in ipairs({${[...commands].join(', ')}}) do
    if not redis.acl_check_cmd(command, key, key, key, key) then
      return redis.error_reply('NOPERM it may not run ' .. command .. ' on ${keyPrefix}*')
    end
  end
end
`;
}
