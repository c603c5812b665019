import { createHash } from 'node:crypto';
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { mersenne } from 'pure-rand/generator/mersenne';

/** Returns random draws that are always the same for the same text. */
export function seededRandom(text) {
  const generator = mersenne(createHash('sha256').update(text).digest().readInt32LE());
  const unit = () => uniformFloat64(generator);
  const between = (low, high) => low + unit() * (high - low);
  const int = (low, high) => Math.floor(between(low, high + 1));
  const normal = () => Math.sqrt(-2 * Math.log(1 - unit())) * Math.cos(2 * Math.PI * unit());
  const word = () =>
    int(2 ** 32, 2 ** 33 - 1)
      .toString(16)
      .slice(1);
  const hex = () => word() + word() + word() + word();
  return {
    between,
    int,
    hex,
    uuid: () => hex().replace(/(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-a$4-'),
    chance: (share) => unit() < share,
    pick: (items) => items[int(0, items.length - 1)],
    /** The first item is drawn most often. Among eight items, it gets half of the draws. */
    skewed: (items) => items[Math.floor(items.length * unit() ** 3)],
    logUniform: (low, high) => low * (high / low) ** unit(),
    logNormal: (median, sigma) => median * Math.exp(sigma * normal()),
    sample(items, count) {
      const left = [...items];
      return Array.from({ length: count }, () => left.splice(int(0, left.length - 1), 1)[0]);
    },
    /** Returns the times of independent events that come at this rate a second. */
    times(rate, from, until) {
      const times = [];
      for (let time = from; (time -= Math.log(1 - unit()) / rate) < until;) times.push(time);
      return times;
    },
  };
}
