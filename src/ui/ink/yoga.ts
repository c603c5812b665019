// In the bundle, Ink uses this module instead of yoga-layout. yoga-layout has a top-level await, which only an ES
// module may contain, and the launcher can use V8's code cache only for a plain script. See docs/bundle.md.
import { loadYoga } from 'yoga-layout/load';

const yoga = {};
export default yoga;

/** Loads Yoga, the layout engine that Ink uses. Wait for this function to finish before you import Ink. */
export async function loadLayoutEngine(): Promise<void> {
  if (!('Node' in yoga)) Object.assign(yoga, await loadYoga());
}
