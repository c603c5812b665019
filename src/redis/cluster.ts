// Support for Redis Cluster. When RQ's key prefix contains a hash tag, all of RQ's keys are in one slot, so one master
// serves all of them.
import { sum } from '../util/collections.js';
import { messageOf, Problem } from '../util/problem.js';
import { firstLine } from '../util/text.js';
import { hashTagOf, NEEDS_HASH_TAG, OTHER_SLOT, serverProblem } from './errors.js';
import { type Link, openLink } from './link.js';
import { type Argument, sendAll } from './pipeline.js';
import { asList, asNumber, asText, asTexts, type Reply } from './reply.js';
import { declaredKey } from './script.js';
import { atAddress, type Target } from './target.js';
import { type Address, DEFAULT_ADDRESS } from './url.js';

type Command = [string, ...Argument[]];

/**
 * When rqtop looks for the master, it follows redirections from node to node. rqtop visits at most this many nodes from
 * one starting node. Two nodes are not always enough, because a redirection may name a former master.
 */
const HOPS = 4;
const SCAN_COUNT = 2000;

/**
 * Thrown while the slot of RQ's keys is moving or has no master. The command changed nothing, so it is safe to send the
 * command again.
 */
export class Unsettled extends Problem {}

interface Redirection {
  kind: string;
  slot: string | undefined;
  address: Address | undefined;
}

/** Parses the error that a node returns instead of running a command, such as MOVED or ASK. */
function redirectionIn(reply: Reply | undefined, host = ''): Redirection | undefined {
  const [, kind, slot, node] =
    (reply instanceof Error &&
      /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN)(?: (\d+) (\S*:\d+))?/.exec(reply.message)) ||
    [];
  return kind === undefined
    ? undefined
    : { kind, slot, address: node === undefined ? undefined : addressOf(node, host) };
}

/**
 * Parses an address such as `10.0.0.1:6379`. A cluster node that does not know its own host name sends only `:6379`. In
 * that case, the `host` parameter is used as the host name.
 */
function addressOf(node: string, host: string): Address {
  const split = node.lastIndexOf(':');
  return {
    host: node.slice(0, split).replace(/^\[|\]$|^\?$/g, '') || host,
    port: Number(node.slice(split + 1)),
  };
}

export class Cluster {
  #master: Address;
  #slot: string | undefined;
  /** The nodes that the cluster has not marked as failed. Undefined until CLUSTER NODES has succeeded once. */
  #nodes: { id: string; address: Address; isMaster: boolean }[] | undefined;
  readonly #links = new Map<string, Promise<Link>>();

  constructor(private readonly target: Target) {
    if (!hashTagOf(target.prefix)) throw serverProblem(target, NEEDS_HASH_TAG);
    if (target.jobPrefix && hashTagOf(target.jobPrefix) !== hashTagOf(target.prefix))
      throw serverProblem(target, OTHER_SLOT);
    this.#master = target.addresses[0] ?? DEFAULT_ADDRESS;
  }

  get labels(): string[] {
    return (this.#nodes ?? []).map(({ address }) => atAddress(this.target, address).label);
  }

  get nodeIds(): string[] {
    return (this.#nodes ?? []).map(({ id }) => id);
  }

  /**
   * Connects to the master that serves the slot of RQ's keys. Tries the last known master first and then every other
   * node, and follows their redirections.
   */
  async openMaster(first?: Link): Promise<Link> {
    const others = [...(this.#nodes ?? []).map(({ address }) => address), ...this.target.addresses];
    const failed = new Set<string>();
    let trouble: unknown;
    for (const start of [this.#master, ...others]) {
      for (
        let hop = 0, address: Address | undefined = start;
        address && hop < HOPS && !failed.has(nameOf(address));
        hop++
      ) {
        let link: Link | undefined;
        try {
          link = first ?? (await openLink(atAddress(this.target, address), 0));
          first = undefined;
          const [probe, nodes] = await sendAll(link.client, [
            ['EXISTS', declaredKey(this.target.prefix)],
            ['CLUSTER', 'NODES'],
          ]);
          this.#noteNodes(nodes, address.host);
          const redirection = redirectionIn(probe, address.host);
          this.#slot = redirection?.slot ?? this.#slot;
          if (!redirection || redirection.kind === 'ASK') {
            this.#master = address;
            return link;
          }
          [trouble, address] = [probe, redirection.address];
        } catch (error) {
          trouble = error;
          failed.add(nameOf(address!));
        }
        link?.client.disconnect();
      }
    }
    throw new Unsettled(
      `${this.target.label} is a cluster whose master for ${this.target.prefix} cannot be reached (${firstLine(messageOf(trouble))})\nTry again after the failover.`,
    );
  }

  /** Throws `Unsettled` if the reply is a redirection or CLUSTERDOWN. In both cases the command did not run. */
  requireSettled(reply: Reply | undefined): void {
    const redirection = redirectionIn(reply, this.#master.host);
    if (!redirection) return;
    const why =
      redirection.kind === 'CLUSTERDOWN'
        ? 'that is down'
        : `in which slot ${redirection.slot ?? this.#slot} is moving`;
    throw new Unsettled(`${this.target.label} is a cluster ${why}.\nTry again when the cluster is stable.`);
  }

  /**
   * Sends read commands to the master. Other nodes are asked in two cases: to count the subscribers of a channel, and
   * to read a key that has moved to another master.
   */
  async read(master: Link, commands: Command[]): Promise<Reply[]> {
    // Count the subscribers first, and send the other reads afterwards. If this batch also reads worker hashes, those
    // hashes are then newer than the subscriber counts.
    const counts = new Map<Command, Reply>();
    const counted = commands.filter(([name]) => name === 'PUBSUB');
    await Promise.all(
      counted.map(async (command) => counts.set(command, await this.#countListeners(command))),
    );
    const replies = await sendAll(master.client, commands);
    const followed = await Promise.all(
      commands.map(
        async (command, index) => counts.get(command) ?? this.#follow(master, command, replies[index]!),
      ),
    );
    for (const reply of followed) this.requireSettled(reply);
    return followed;
  }

  /** Scans every master and returns the keys that match the pattern. */
  async scan(pattern: string): Promise<string[]> {
    const keys: string[] = [];
    for (const { address } of (this.#nodes ?? []).filter(({ isMaster }) => isMaster)) {
      let cursor = '0';
      do {
        const [reply] = await this.#send(address, [
          ['SCAN', cursor, 'MATCH', pattern, 'COUNT', SCAN_COUNT],
        ]).catch(() => []);
        cursor = asText(asList(reply)[0]) ?? '0';
        keys.push(...asTexts(asList(reply)[1]));
      } while (cursor !== '0');
    }
    return keys;
  }

  close(): void {
    for (const link of this.#links.values())
      link.then(({ client }) => client.disconnect()).catch(() => undefined);
    this.#links.clear();
  }

  /**
   * Follows an ASK redirection. While a slot is moving, a key may be missing on the old master because the key is
   * already on the new master.
   */
  async #follow(master: Link, command: Command, reply: Reply): Promise<Reply> {
    const { kind, address } = redirectionIn(reply, this.#master.host) ?? {};
    const [name, ...keys] = command;
    if ((kind === 'ASK' || kind === 'TRYAGAIN') && name === 'EXISTS' && keys.length > 1)
      return sum(
        (
          await this.read(
            master,
            keys.map((key) => [name, key]),
          )
        ).map((found) => asNumber(found) ?? 0),
      );
    return kind === 'ASK' && address ? (await this.#send(address, [['ASKING'], command]))[1]! : reply;
  }

  /**
   * Runs PUBSUB NUMSUB on every node and adds up the results, because each node counts only its own subscribers. If a
   * channel's total is zero and some node did not answer, the count for that channel is null (unknown).
   */
  async #countListeners(command: Command): Promise<Reply> {
    const [listed] = await this.#send(this.#master, [['CLUSTER', 'NODES']]);
    this.#noteNodes(listed, this.#master.host);
    const answers = await Promise.all(
      (this.#nodes ?? [{ address: this.#master }]).map(({ address }) =>
        this.#send(address, [command]).then(
          ([reply]) => reply,
          () => undefined,
        ),
      ),
    );
    const isWhole = this.#nodes !== undefined && answers.every(Array.isArray);
    return command.slice(2).flatMap((channel, index): Reply[] => {
      const count = sum(answers.map((answer) => asNumber(asList(answer)[2 * index + 1]) ?? 0));
      return [Buffer.from(String(channel)), count > 0 || isWhole ? count : null];
    });
  }

  #noteNodes(reply: Reply | undefined, host: string): void {
    const lines = asText(reply)
      ?.trim()
      .split('\n')
      .map((line) => line.split(' '));
    this.#nodes =
      lines
        ?.filter(([, , flags = '']) => !/\b(fail(?!\?)|noaddr|handshake)\b/.test(flags))
        .map(([id = '', endpoint = '', flags = '']) => {
          const [node = '', hostname] = endpoint.replace(/@\d+/, '').split(',');
          const address = addressOf(node, host);
          return {
            id,
            address: hostname ? { ...address, host: hostname } : address,
            isMaster: flags.includes('master'),
          };
        }) ?? this.#nodes;
  }

  async #send(address: Address, commands: Command[]): Promise<Reply[]> {
    const name = nameOf(address);
    const link = this.#links.get(name) ?? openLink(atAddress(this.target, address), 0);
    this.#links.set(name, link);
    try {
      return await sendAll((await link).client, commands);
    } catch (error) {
      if (this.#links.get(name) === link) this.#links.delete(name);
      throw error;
    }
  }
}

function nameOf({ host, port }: Address): string {
  return `${host}:${port}`;
}
