import { Worker } from '../../../dist/queue.mjs';

await new Worker('default', {
  functions: new URL('tasks.js', import.meta.url),
  ...JSON.parse(process.argv[2]),
}).work();
