import './heap.js';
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

/** Waits for stdout and stderr to flush before exiting. Otherwise a pipe could lose the end of the output. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

// Ignore stream errors here. `write` handles errors on stdout, and an error on stderr cannot be reported anywhere.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
// ioredis prints a harmless warning if a sentinel needs no password. The warning would corrupt the console's screen.
console.warn = () => undefined;

void run(process.argv.slice(2)).catch(report).then(exit);
