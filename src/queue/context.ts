import type { BackendContext } from '../backends/backend.js';
import { contextFor } from '../backends/open.js';
import { Connection } from '../redis/connection.js';
import { resolveTarget } from '../redis/target.js';

interface Options {
  prefix?: string | undefined;
  visibilityTimeoutMs?: number | undefined;
}

/**
 * Creates a Redis connection, and the `BackendContext` that uses it. If `url` is undefined, the server's address comes
 * from the environment variables that the `rqtop` command also reads. Nothing is sent to Redis until the first command.
 */
export function openContext(
  url: string | undefined,
  { prefix, visibilityTimeoutMs }: Options = {},
): BackendContext {
  return contextFor(new Connection(resolveTarget({ url, prefix, env: process.env })), visibilityTimeoutMs);
}
