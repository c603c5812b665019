import type { BackendContext } from '../backends/backend.js';
import { contextFor } from '../backends/open.js';
import { Connection } from '../redis/connection.js';
import { resolveTarget } from '../redis/target.js';

interface Options {
  prefix?: string | undefined;
  visibilityTimeoutMs?: number | undefined;
}

/** Finds its server in the environment, as the console does. Nothing is sent until the first call. */
export function openContext(
  url: string | undefined,
  { prefix, visibilityTimeoutMs }: Options = {},
): BackendContext {
  return contextFor(new Connection(resolveTarget({ url, prefix, env: process.env })), visibilityTimeoutMs);
}
