/**
 * On newer servers, `redis.acl_check_cmd` rejects a command that has the wrong number of arguments. So this table gives
 * the number to use in the check: one for the commands in the first row, two for the second row, and three for the
 * third row. Every other command is checked with four arguments.
 */
const EXACT_ARGUMENTS = [
  ['GET', 'PERSIST', 'PTTL', 'SCARD', 'SMEMBERS', 'TYPE', 'ZCARD'],
  ['EXPIRE', 'HEXISTS', 'HGET', 'HSTRLEN', 'LINDEX', 'PEXPIRE', 'RENAME', 'RPOPLPUSH', 'ZSCORE'],
  ['HINCRBY', 'HINCRBYFLOAT', 'LRANGE', 'LREM', 'LSET', 'LTRIM', 'ZCOUNT'],
];

/** Lists the commands that a script needs, each with a number of arguments that the command accepts. */
export function requiredCommands(source: string): [name: string, count: number][] {
  // PUBLISH is not checked. Channels have separate ACL rules, and a denied PUBLISH leaves no job half changed.
  const names = new Set(
    [...source.matchAll(/redis\.call\('(?!PUBLISH)([A-Z]+)'/g)].map(([, name = '']) => name),
  );
  return [...names].map((name) => [
    name,
    EXACT_ARGUMENTS.findIndex((group) => group.includes(name)) + 1 || 4,
  ]);
}

/**
 * Returns Lua code that checks, before any write, that the user may run all of the script's commands. Redis does not
 * roll a script back, so a command that is denied halfway could leave a job in no list.
 * The last line reads an undeclared key, so that a server that forbids undeclared keys also fails before any write.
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
