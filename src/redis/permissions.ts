/** Newer servers check a probe's argument count. Any command that is not here takes four. */
const EXACT_ARGUMENTS = [
  ['GET', 'PERSIST', 'PTTL', 'SCARD', 'SMEMBERS', 'TYPE', 'ZCARD'],
  ['EXPIRE', 'HEXISTS', 'HGET', 'LINDEX', 'PEXPIRE', 'RENAME', 'RPOPLPUSH', 'ZSCORE'],
  ['HINCRBY', 'HINCRBYFLOAT', 'LRANGE', 'LREM', 'LSET', 'LTRIM', 'ZCOUNT'],
];

/** The commands that a script cannot do without, each with a number of arguments that it accepts. */
export function requiredCommands(source: string): [name: string, count: number][] {
  // A denied PUBLISH leaves nothing half done, and channels have rules of their own.
  const names = new Set(
    [...source.matchAll(/redis\.call\('(?!PUBLISH)([A-Z]+)'/g)].map(([, name = '']) => name),
  );
  return [...names].map((name) => [
    name,
    EXACT_ARGUMENTS.findIndex((group) => group.includes(name)) + 1 || 4,
  ]);
}

/**
 * Redis does not roll a script back, so a command denied half-way would leave a job in no place.
 * The last line meets a server that refuses keys which a script has not declared.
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
