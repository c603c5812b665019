import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { defer } from './resources.js';

export function kill(pid, signal = 'SIGKILL') {
  try {
    process.kill(pid, signal);
  } catch {
    // It has gone already.
  }
}

/** A zombie that nobody has reaped is not running. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Starts a program that is killed after the test. `done` resolves to its exit code and output. */
export function launch(program, args, { input, ...options } = {}) {
  const child = spawn(program, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => undefined).end(input);
  const exited = once(child, 'exit');
  const done = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  defer(() => child.kill('SIGKILL') && exited);
  return { child, output, done };
}

function descendantsOf(root, table) {
  const children = table.filter(([, parent]) => parent === root).map(([pid]) => pid);
  return children.flatMap((pid) => [pid, ...descendantsOf(pid, table)]);
}

/** The processes under one that a test started. */
export async function processesUnder(root) {
  const { stdout } = await launch('ps', ['-A', '-o', 'pid=,ppid=']).done;
  return descendantsOf(
    root,
    stdout
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number)),
  );
}
