import type { BackendContext } from '../backends/backend.js';
import { Connection } from '../redis/connection.js';
import { Server } from '../redis/server.js';
import { resolveTarget } from '../redis/target.js';

/** Finds its server as the console does. Nothing is sent until the first call. */
export function openContext(url: string | undefined, visibilityTimeoutMs?: number): BackendContext {
  const redis = new Connection(resolveTarget({ url, env: process.env }));
  return { redis, server: new Server(redis), only: [], settings: { visibilityTimeoutMs } };
}
