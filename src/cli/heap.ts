// Sets how V8, the JavaScript engine in Node, trades memory for speed. docs/bundle.md gives the measured effects.
// main.ts imports this file first, because the young generation (the heap area for new objects) grows while the rest of
// the program loads.
import '../redis/connection.js';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';

/** The flags that depend on this were measured only with Node 20. */
const IS_NODE_20 = process.versions.node.startsWith('20.');
/** Node's own modules load more slowly after any flag has changed, because V8 then refuses their code cache. */
const LOADED_FIRST = [
  'child_process',
  'fs/promises',
  'perf_hooks',
  'readline/promises',
  'stream/consumers',
  'timers/promises',
  'zlib',
];

// After the Redis client has loaded, the young generation has 8 MB. With less, grouping failures in the console is slower. With
// more, the console only uses more memory.
if (IS_NODE_20) {
  LOADED_FIRST.forEach(createRequire(import.meta.url));
  setFlagsFromString('--semi-space-growth-factor=1');
}

/** Lets the young generation grow in large steps, so that V8 collects garbage less often. */
export function tuneForShortRun(): void {
  setFlagsFromString('--semi-space-growth-factor=16');
}

/**
 * Limits the use of memory and CPU, because the console and the recorder run for days on busy hosts. By default, V8
 * lets the heap grow to several times the size of the live data.
 */
export function tuneForLongRun(): void {
  setFlagsFromString('--heap-growing-percent=30');
  setFlagsFromString('--semi-space-growth-factor=1');
  // For a heap this small, starting other threads for garbage collection costs more time than it saves.
  setFlagsFromString('--no-parallel-scavenge');
  // Optimizing code that runs once a second costs more than it saves. This flag makes V8 wait until a function is really
  // busy. Later versions of Node do not have the flag, and would print an error.
  if (IS_NODE_20) setFlagsFromString('--interrupt-budget=600000');
}

export function tuneForRecording(): void {
  tuneForLongRun();
  // V8's optimizing compiler needs over 10 MB of memory, and nobody waits for the recorder.
  setFlagsFromString('--no-opt');
  // V8 takes the pause after each sample as a chance to free memory. Its second and third attempt free almost nothing.
  if (IS_NODE_20) setFlagsFromString('--memory-reducer-single-gc');
}
