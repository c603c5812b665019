import type { Connection } from '../../redis/connection.js';
import { asList, asText } from '../../redis/reply.js';
import { isJob } from './job-rules.portable.js';
import { KEY } from './keys.portable.js';

export interface Standing {
  status: string | undefined;
  origin: string | undefined;
}

/** What each job's own hash says of where it stands; undefined where there is no such job. */
export async function readStandings(redis: Connection, ids: string[]): Promise<(Standing | undefined)[]> {
  const replies = await redis.readAll(
    ids.map((id) => ['HMGET', KEY.job + id, 'status', 'origin', 'created_at']),
  );
  return replies.map((reply) => {
    const [status, origin, createdAt] = asList(reply).map(asText);
    return isJob(status, origin, createdAt) ? { status, origin } : undefined;
  });
}
