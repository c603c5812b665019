// In the bundle, Ink uses this module instead of yoga-layout, because yoga-layout has a top-level await. That await
// would force the bundle to be an ES module. The bundle must be a plain script, so that rqtop's launcher can start it
// faster with V8's code cache. See docs/bundle.md.
import { loadYoga } from 'yoga-layout/load';

const yoga = {};
export default yoga;

/** Loads Yoga, the layout engine that Ink uses. Wait for this function to finish before you import Ink. */
export async function loadLayoutEngine(): Promise<void> {
  if (!('Node' in yoga)) Object.assign(yoga, await loadYoga());
}
