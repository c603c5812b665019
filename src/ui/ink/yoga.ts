// In the bundle this stands in for yoga-layout, whose top-level await would rule out V8's code cache.
import { loadYoga } from 'yoga-layout/load';

const yoga = {};
export default yoga;

/** Must resolve before Ink is imported. */
export async function loadLayoutEngine(): Promise<void> {
  if (!('Node' in yoga)) Object.assign(yoga, await loadYoga());
}
