// What every part of a chaos run shares: its Redis, its folder, its dice, and the log of what the jobs did.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { pythonEnv } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { tempFolder } from '../../test/support/resources.js';

export const PYTHON_FOLDER = fileURLToPath(new URL('python', import.meta.url));
/** `solo` has one worker, which uses the intermediate list. The others share theirs. */
export const QUEUES = ['solo', 'mail', 'bulk'];

/** The scenes have this queue to themselves, with a worker that no fault is aimed at. */
export const SCENE_QUEUE = 'side';
export const ALL_QUEUES = [...QUEUES, SCENE_QUEUE];
/** The key with which a transaction says who sent it. python/chaos_tags.py uses it too. */
export const TAG_KEY = 'chaos:by';
export const HARNESS_TAG = JSON.stringify({ by: 'harness' });

export function dice(seed) {
  const generator = xoroshiro128plus(seed);
  const between = (low, high) => uniformInt(generator, low, high);
  return {
    between,
    chance: (percent) => between(1, 100) <= percent,
    pick: (items) => items[between(0, items.length - 1)],
  };
}

/** Returns a function that gives all the whole lines of a growing file, reading only the new ones. */
export function followLines(file) {
  const lines = [];
  let offset = 0;
  return () => {
    const fresh = Buffer.alloc((statSync(file, { throwIfNoEntry: false })?.size ?? 0) - offset);
    if (fresh.length === 0) return lines;
    const handle = openSync(file);
    readSync(handle, fresh, 0, fresh.length, offset);
    closeSync(handle);
    const whole = fresh.subarray(0, fresh.lastIndexOf('\n') + 1);
    offset += whole.length;
    for (const line of whole.toString().split('\n').slice(0, -1)) lines.push(JSON.parse(line));
    return lines;
  };
}

export async function setStage() {
  // By default Redis answers before it has written while a sync is under way, so a kill would lose a job's success.
  // The file is never rewritten, because the verdict reads every write from it.
  const server = await startRedis({
    config: ['appendonly yes', 'appendfsync no', 'auto-aof-rewrite-percentage 0'],
  });
  const folder = tempFolder();
  const env = { ...pythonEnv(server), CHAOS_FOLDER: folder, XDG_STATE_HOME: folder };
  env.PYTHONPATH += delimiter + PYTHON_FOLDER;
  return {
    server,
    client: server.client,
    folder,
    env,
    /** A transaction in which the run itself changes Redis, to stand in for time that passes. */
    staged: () => server.client.multi().set(TAG_KEY, HARNESS_TAG),
    events: followLines(join(folder, 'events.jsonl')),
  };
}

/** The workers take these as their host names. The worker of the scenes has a host of its own. */
export const WORKER_HOSTS = ['host-a', 'host-b', 'host-c'];
