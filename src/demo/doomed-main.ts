// A worker in a process of its own, so that the demo can really kill it.
import { Worker } from '../queue/index.js';

const [url, functions = '', queue = ''] = process.argv.slice(2);
void new Worker(queue, { url, functions, name: 'export-1', heartbeatInterval: 1, lease: 3 }).work();
