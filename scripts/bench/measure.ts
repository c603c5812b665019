import { readFileSync } from 'node:fs';

const TICKS_PER_S = 100;

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export const median = (values) => percentile(values, 0.5);

/** Resolves to the milliseconds that a program took. Throws if the program fails. */
export async function timed(run) {
  const start = performance.now();
  const { code, stderr } = await run();
  if (code !== 0) throw new Error(`A measured program exited with code ${code}:\n${stderr}`);
  return performance.now() - start;
}

export async function medianOf(runs, measure) {
  const values = [];
  while (values.length < runs) values.push(await measure());
  return median(values);
}

/** Returns the CPU time that a process has used so far, in all its threads. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_S;
}
