import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { json, startRqtop } from './cli.js';
import { until } from './until.js';

/** The paths of all history files under `root`. */
export function historyFiles(root) {
  const names = readdirSync(root, { recursive: true }).filter((name) => /\.jsonl(\.gz)?$/.test(name));
  return names.sort().map((name) => join(root, name));
}

export function historyText(root) {
  const read = (path) => (path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path));
  return historyFiles(root).map(read).join('');
}

/** Resolves when the history has a line that matches, from after this call. */
export function untilRecorded(root, pattern = /"type":"totals"/) {
  const now = Date.now();
  const isNew = (line) => pattern.test(line) && Number(/"time":(\d+)/.exec(line)?.[1]) >= now;
  return until(() => historyText(root).split('\n').some(isNew), `the history to have ${pattern}`);
}

/** A real `rqtop record`, once it has taken a sample. `stop` ends it as systemd would. */
export async function startRecorder(server, root, args = ['--every', '0.3s']) {
  const known = new Set(historyFiles(root));
  const recorder = startRqtop(server, ['record', '--history', root, ...args]);
  await until(
    () =>
      historyFiles(root).some((path) => !known.has(path) && readFileSync(path, 'utf8').includes('"totals"')),
    () => `the recorder:\n${recorder.output.stderr}`,
  );
  const stop = (signal = 'SIGTERM') => recorder.child.kill(signal) && recorder.done;
  return { ...recorder, stop };
}

export async function recordedTotals(server, root, ...args) {
  const { samples } = await json(server, ['history', '--history', root, ...args]);
  const total = (name) => samples.reduce((sum, sample) => sum + sample[name], 0);
  return { finished: total('finished'), failed: total('failed') };
}
