import { isUnlisted } from '../../model/job-state.portable.js';
import { defectiveJob, type Job, type JobRef } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { shorten } from '../../model/text.js';
import type { Read } from '../../redis/connection.js';
import { asBytes, asText, type Fields, named, type Reply } from '../../redis/reply.js';
import { isJob, isUnknownStatus, statusFits } from './job-rules.portable.js';
import { KEY } from './keys.portable.js';

const BASE_FIELDS = ['status', 'origin', 'created_at', 'description'] as const;

/** A job's row so far, with the fields that its state needs to finish it. */
export interface JobRecord<Name extends string> {
  job: Job;
  fields: Fields<Name | (typeof BASE_FIELDS)[number]>;
}

/** Reads a chosen few fields of job hashes. No list asks for `data`, which can be megabytes. */
export class RecordReader<Name extends string> {
  readonly #names: (Name | (typeof BASE_FIELDS)[number])[];

  constructor(extraFields: readonly Name[]) {
    this.#names = [...BASE_FIELDS, ...extraFields];
  }

  command(ref: JobRef): Read {
    return ['HMGET', KEY.job + ref.id, ...this.#names];
  }

  parse(ref: JobRef, reply: Reply | undefined): JobRecord<Name> {
    if (!Array.isArray(reply)) return { job: defectiveJob(ref, 'unreadable'), fields: {} };
    const fields = named(this.#names, reply);
    const status = asText(fields.status);
    if (!isJob(status, asBytes(fields.origin), asBytes(fields.created_at)))
      return { job: defectiveJob(ref, 'missing'), fields: {} };
    const stored = asBytes(fields.description)?.toString('utf8', 0, 4 * LIMITS.listedChars);
    const description = shorten(stored ?? '(no description)', LIMITS.listedChars);
    const job: Job = {
      ref,
      status,
      unknownStatus: isUnknownStatus(status),
      description,
      func: /^([\p{L}\d_.<>$]+)\(/u.exec(description)?.[1] ?? '',
      note: oddity(ref, status),
      movedOn: ref.shelf !== KEY.rqScheduler && !statusFits(status, ref.state),
    };
    return { job, fields };
  }
}

function oddity(ref: JobRef, status: string | undefined): string | undefined {
  if (isUnlisted(ref)) return 'in no list or registry';
  if (ref.shelf === KEY.rqScheduler) return 'rq-scheduler';
  return statusFits(status, ref.state) ? undefined : `status: ${status}`;
}
