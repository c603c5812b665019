// A worker in a process of its own, so that the demo can really kill it.
import { Worker } from '../queue/index.js';

const [url, functions = ''] = process.argv.slice(2);
void new Worker('exports', { url, functions, name: 'export-1', heartbeatInterval: 1, lease: 3 }).work();
