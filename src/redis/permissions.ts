/**
 * The number of arguments to give each command in the permission check. The number matters because, on newer servers,
 * `redis.acl_check_cmd` rejects a command that has the wrong number of arguments.
 * The commands in the first row get one argument, those in the second row get two, and those in the third row get
 * three. A command that is not in this table gets four.
 */
const EXACT_ARGUMENTS = [
  ['GET', 'PERSIST', 'PTTL', 'SCARD', 'SMEMBERS', 'TYPE', 'ZCARD'],
  ['EXPIRE', 'HEXISTS', 'HGET', 'HSTRLEN', 'LINDEX', 'PEXPIRE', 'RENAME', 'RPOPLPUSH', 'ZSCORE'],
  ['HINCRBY', 'HINCRBYFLOAT', 'LRANGE', 'LREM', 'LSET', 'LTRIM', 'ZCOUNT'],
];

/** Lists the commands that a script needs, each with a number of arguments that the command accepts. */
export function requiredCommands(source: string): [name: string, count: number][] {
  const names = new Set([...source.matchAll(/redis\.call\('([A-Z]+)'/g)].map(([, name = '']) => name));
  return [...names].map((name) => [
    name,
    EXACT_ARGUMENTS.findIndex((group) => group.includes(name)) + 1 || 4,
  ]);
}

/**
 * Returns Lua code that runs at the start of a script. The code checks that the Redis user may run every command in the
 * script. Redis does not roll a script back. Without the check, a script could remove a job from one list and then be
 * denied the command that adds the job to another list.
 *
 * Some servers forbid a script to use a key that is not in KEYS. The last line of the returned Lua code reads such a
 * key, so that on those servers the script fails before it writes anything.
 */
export function permissionCheck(body: string): string {
  const commands = requiredCommands(body).map(([name, count]) => `${name} = ${count}`);
  return `if redis.acl_check_cmd then
  local key = KEYS[1]
  for command, count in pairs({ ${commands.join(', ')} }) do
    if not redis.acl_check_cmd(command, unpack({ key, key, key, key }, 1, count)) then
      return redis.error_reply('NOPERM it may not run ' .. command .. ' on ' .. key:gsub('any$', '*'))
    end
  end
end
redis.call('TYPE', KEYS[1] .. ':other')
`;
}
