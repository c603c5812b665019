// A model of RQ's lists and registries, which follows Redis's log. A slot is one member of one of them.

const KEY =
  /^rq:(queue|wip|scheduled|deferred|ready|failed|finished|canceled):(?!.*first_seen)(.*?)(:intermediate)?$/;
const JOB_ID = /^j\d+/;

function placeOf(key) {
  const [, kind, queue, popped] = KEY.exec(key) ?? [];
  if (!kind) return undefined;
  return {
    key,
    queue,
    kind: popped ? 'popped' : queue.endsWith(':rqtop-held') && kind === 'queue' ? 'held' : kind,
  };
}

export class Places {
  #slots = new Map();

  slotsIn(key) {
    return [...(this.#slots.get(key)?.values() ?? [])];
  }

  /** Applies one command, and returns the slots that it has `added` and `removed`. */
  apply([name, key, ...args]) {
    if (name === 'DEL' || name === 'UNLINK') {
      const removed = [key, ...args].flatMap((other) => this.slotsIn(other));
      for (const other of [key, ...args]) this.#slots.delete(other);
      return { added: [], removed };
    }
    const place = placeOf(key ?? '');
    if (!place) return { added: [], removed: [] };
    const slotOf = (member, where = place) => ({ ...where, member, id: JOB_ID.exec(member)?.[0] });
    const { added = [], removed = [] } = name.startsWith('Z')
      ? changeSet(this.#open(key, Map), name, args, slotOf)
      : changeList(this.#open(key, Array), name, args, slotOf);
    if (name === 'LMOVE') added.push(slotOf(removed[0].member, placeOf(args[0])));
    if (name === 'LMOVE') this.#open(args[0], Array).push(added[0]);
    return { added, removed };
  }

  #open(key, Kind) {
    if (!this.#slots.has(key)) this.#slots.set(key, new Kind());
    return this.#slots.get(key);
  }
}

function changeSet(set, name, args, slotOf) {
  const remove = (slots) => ({ removed: slots.filter((slot) => slot && set.delete(slot.member)) });
  if (name === 'ZREM') return remove(args.map((member) => set.get(member)));
  if (name === 'ZREMRANGEBYSCORE')
    return remove(
      [...set.values()].filter(({ score }) => score >= Number(args[0]) && score <= Number(args[1])),
    );
  if (name !== 'ZADD') throw new Error(`The model of a registry does not know ${name}.`);
  const [score, member] = args.slice(-2);
  const known = set.get(member);
  const slot = Object.assign(known ?? slotOf(member), { score: Number(score.replace('inf', 'Infinity')) });
  set.set(member, slot);
  return known ? {} : { added: [slot] };
}

function changeList(list, name, args, slotOf) {
  const indexOf = (text) => (Number(text) < 0 ? list.length + Number(text) : Number(text));
  switch (name) {
    case 'RPUSH':
    case 'LPUSH': {
      const added = args.map((member) => slotOf(member));
      if (name === 'RPUSH') list.push(...added);
      else list.unshift(...added.toReversed());
      return { added };
    }
    case 'LPOP':
    case 'LMOVE':
      return { removed: list.splice(0, 1) };
    case 'LSET': {
      const slot = slotOf(args[1]);
      return { added: [slot], removed: list.splice(indexOf(args[0]), 1, slot) };
    }
    case 'LINSERT': {
      const slot = slotOf(args[2]);
      const pivot = list.findIndex(({ member }) => member === args[1]);
      list.splice(pivot + Number(args[0].toUpperCase() === 'AFTER'), 0, slot);
      return { added: [slot] };
    }
    case 'LREM': {
      const count = Number(args[0]);
      const matching = list.filter(({ member }) => member === args[1]);
      const removed = count < 0 ? matching.slice(count) : matching.slice(0, count || Infinity);
      for (const slot of removed) list.splice(list.indexOf(slot), 1);
      return { removed };
    }
    case 'LTRIM': {
      const [first, last] = args.map(indexOf);
      return { removed: [...list.splice(last + 1), ...list.splice(0, first)] };
    }
    case 'EXPIRE':
    case 'PEXPIREAT':
      return {};
    default:
      throw new Error(`The model of a list does not know ${name}.`);
  }
}
