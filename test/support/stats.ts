/** Each command's calls and microseconds since the last `CONFIG RESETSTAT`. */
export async function commandStats({ client }) {
  const stats = await client.info('commandstats');
  return [...stats.matchAll(/^cmdstat_([\w|]+):calls=(\d+),usec=(\d+)/gm)].map(([, name, calls, micros]) => ({
    name,
    calls: Number(calls),
    micros: Number(micros),
  }));
}

export async function commandCounts(server) {
  return Object.fromEntries((await commandStats(server)).map(({ name, calls }) => [name, calls]));
}

export async function infoField({ client }, name) {
  return new RegExp(`^${name}:(\\S+)`, 'm').exec(await client.info())[1];
}
