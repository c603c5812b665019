// Redis Cluster. With a hash tag as their prefix, all of RQ's keys are in one slot, so one master serves them.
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

/** A redirection may name a node that has itself just been replaced. */
const HOPS = 4;
const SCAN_COUNT = 2000;

/** The slot has no master for now, or is moving. Nothing was done, so the command can be sent again. */
export class Unsettled extends Problem {}

interface Redirection {
  kind: string;
  slot: string | undefined;
  address: Address | undefined;
}

/** What a node answers in place of running a command. */
function redirectionIn(reply: Reply | undefined, host = ''): Redirection | undefined {
  const [, kind, slot, node] =
    (reply instanceof Error &&
      /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN)(?: (\d+) (\S*:\d+))?/.exec(reply.message)) ||
    [];
  return kind === undefined
    ? undefined
    : { kind, slot, address: node === undefined ? undefined : addressOf(node, host) };
}

/** A node that does not know its own host leaves it out. */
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
  /** Those that the cluster does not take for failed. Undefined if it does not say. */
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

  /** Asks the last master, then each other node, until one leads to the slot's master. */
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
      `${this.target.label} is a cluster whose master for ${this.target.prefix} cannot be reached (${firstLine(messageOf(trouble))})\nTry again once it has failed over.`,
    );
  }

  /** Throws if the master turned the command away, and so did not run it. */
  requireSettled(reply: Reply | undefined): void {
    const redirection = redirectionIn(reply, this.#master.host);
    if (!redirection) return;
    const why =
      redirection.kind === 'CLUSTERDOWN'
        ? 'that is down'
        : `in which slot ${redirection.slot ?? this.#slot} is moving`;
    throw new Unsettled(`${this.target.label} is a cluster ${why}.\nTry again once that is over.`);
  }

  /** Sends reads to the master, and to other nodes those that it cannot answer alone. */
  async read(master: Link, commands: Command[]): Promise<Reply[]> {
    // These go first, so that a later change to a worker's record is known to follow what they showed.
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

  /** The keys that match, on every master. */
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

  /** While the slot moves, a key that is not on its old master may be on the new one. */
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

  /** Each node counts only its own subscribers. Where one does not answer, none is not known. */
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
