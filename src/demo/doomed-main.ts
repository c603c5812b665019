// Runs one worker in a separate process, so that the demo can kill that worker while it is running a job.
import { Worker } from '../queue/index.js';

const [url, functions = '', queue = ''] = process.argv.slice(2);
void new Worker(queue, { url, functions, name: 'export-1', heartbeatInterval: 1, lease: 3 }).work();
