import { underPrefix } from './prefixed.js';
import { freePort, startRedis } from './redis.js';
import { range } from './seed.js';
import { until } from './until.js';

const PREFIX = '{rq}';

async function startNode() {
  const bus = await freePort();
  const config = [
    'cluster-enabled yes',
    `cluster-port ${bus}`,
    'cluster-node-timeout 2000',
    'repl-diskless-sync-delay 0',
  ];
  const node = await startRedis({ config });
  return Object.assign(node, { bus, id: await node.client.cluster('MYID') });
}

/** Three masters on loopback, and a replica of the one with RQ's slot. rqtop is given another node. */
export async function startCluster() {
  const nodes = [];
  while (nodes.length < 4) nodes.push(await startNode());
  const slot = await nodes[0].client.cluster('KEYSLOT', PREFIX);
  const masters = nodes.slice(0, 3);
  for (const [index, { client }] of masters.entries()) {
    await client.cluster('SET-CONFIG-EPOCH', index + 1);
    await client.cluster('ADDSLOTS', ...range(16_384).filter((other) => Math.floor(other / 5462) === index));
  }
  for (const [index, { client }] of nodes.entries())
    for (const { port, bus } of nodes.slice(index + 1)) await client.cluster('MEET', '127.0.0.1', port, bus);
  let [master, replica] = [masters[Math.floor(slot / 5462)], nodes[3]];
  const [entry, other] = masters.filter((node) => node !== master);
  await until(() => replica.client.cluster('REPLICATE', master.id).catch(() => false));
  const everyNode = (test) =>
    until(async () => (await Promise.all(nodes.map(({ client }) => test(client)))).every(Boolean));
  await everyNode(async (client) => (await client.cluster('INFO')).includes('cluster_state:ok'));
  const server = await underPrefix(PREFIX, entry, () => master.port);

  async function untilReplicated() {
    await everyNode(async (client) => (await client.cluster('NODES')).includes('slave'));
    const offsetOf = async ({ client }) =>
      Number(/master_repl_offset:(\d+)/.exec(await client.info('replication'))[1]);
    const offset = await offsetOf(master);
    await until(
      async () => (await replica.client.role())[3] === 'connected' && (await offsetOf(replica)) >= offset,
    );
  }
  async function untilPromoted() {
    await until(async () => (await replica.client.role())[0] === 'master');
    [master, replica] = [replica, master];
    server.cutLinks();
  }
  return Object.assign(server, {
    other,
    master: () => master,
    untilReplicated,
    async failOver() {
      await untilReplicated();
      await replica.client.cluster('FAILOVER');
      await untilPromoted();
    },
    async killMaster() {
      await untilReplicated();
      await master.stop();
      await untilPromoted();
    },
    /** Moves half of the keys. Resolves to a function that moves the rest. */
    async beginMovingSlot() {
      await other.client.cluster('SETSLOT', slot, 'IMPORTING', master.id);
      await master.client.cluster('SETSLOT', slot, 'MIGRATING', other.id);
      const keys = await master.client.cluster('GETKEYSINSLOT', slot, 1e6);
      const move = (part) => master.client.migrate('127.0.0.1', other.port, '', 0, 30_000, 'KEYS', ...part);
      await move(keys.splice(0, keys.length / 2));
      return async () => {
        await move(keys);
        for (const { client } of [other, master]) await client.cluster('SETSLOT', slot, 'NODE', other.id);
        master = other;
        server.cutLinks();
      };
    },
  });
}
