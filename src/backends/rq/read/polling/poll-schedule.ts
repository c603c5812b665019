// Keeps the console's polls cheap when there are many queues or workers. Each poll reads only a few of the inactive
// ones, and the next poll reads the next few.

interface Rhythm {
  /** If there are at most this many queues (or workers), each poll reads all of them. */
  few: number;
  /** Returns the time in which each of `count` queues (or workers) is read at least once. */
  roundMs: (count: number) => number;
}

export class PollSchedule {
  /** The names of the queues or workers. The name that was read longest ago comes first. */
  readonly #order = new Set<string>();
  #lastAt = performance.now();

  constructor(private readonly rhythm: Rhythm) {}

  /** Returns the names of the queues or workers whose turn has come. A new name waits for its turn like any other. */
  due(names: Set<string>): Set<string> {
    const [now, { few, roundMs }] = [performance.now(), this.rhythm];
    const turns = Math.ceil((names.size * (now - this.#lastAt)) / roundMs(names.size));
    this.#lastAt = now;
    if (names.size <= few) return names;
    for (const name of names) this.#order.add(name);
    const due = new Set<string>();
    for (const name of this.#order) {
      if (due.size >= turns) break;
      this.#order.delete(name);
      if (names.has(name)) due.add(name);
    }
    for (const name of due) this.#order.add(name);
    return due;
  }
}
