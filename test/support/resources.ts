import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const cleanups = [];

/** Undone after the test, last first. */
export function defer(cleanup) {
  cleanups.push(cleanup);
}

export async function cleanUp() {
  while (cleanups.length > 0) await cleanups.pop()();
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rqt-'));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Resolves to the condition's first truthy value. */
export async function until(condition, what = String(condition), timeoutMs = 40_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(20)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${typeof what === 'function' ? what() : what}`);
}

/** An environment in which nothing names a real server or the real audit log. */
export function isolatedEnv(extra = {}) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(RQ_|REDIS_|NO_COLOR|FORCE_COLOR|TMUX|LC_|NODE_EXTRA_CA_CERTS)/.test(name),
  );
  return {
    ...Object.fromEntries(kept),
    LANG: 'C.UTF-8',
    XDG_STATE_HOME: extra.XDG_STATE_HOME ?? tempFolder(),
    ...extra,
  };
}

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
