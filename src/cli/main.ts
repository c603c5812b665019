import './polyfills.js';
import { Problem, UsageProblem } from '../util/problem.js';
import { EXIT } from './command.js';
import { tellMessage } from './output/print.js';
import { run } from './run.js';

function report(error: unknown): number {
  const text =
    error instanceof Problem
      ? error.message
      : `a bug stopped it:\n${error instanceof Error ? error.stack : String(error)}`;
  tellMessage(`rqtop: ${text}`);
  return error instanceof UsageProblem ? EXIT.usage : EXIT.failed;
}

/** Waits for both streams to flush, since exiting would cut a pipe short. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

// `write` hears of its own errors, and with no stderr there is nobody to tell.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
// ioredis warns of a sentinel that needs no password, which is harmless and would tear the screen.
console.warn = () => undefined;

void run(process.argv.slice(2)).catch(report).then(exit);
