// Every write to Redis goes through this file. The code here checks that writing is allowed, sends the write only once,
// and records the write in the audit log.
import type { Outcome } from '../../model/action.js';
import { UnknownOutcome } from '../../redis/errors.js';
import { asProblem } from '../../util/problem.js';
import type { Monitor } from '../monitor.js';
import type { AuditedWrite } from './audit-log.js';
import { record, type Report } from './report.js';

/** Sends one write, and records its outcome or its error in the report and in the audit log. */
export async function audited(
  monitor: Monitor,
  report: Report,
  write: Pick<AuditedWrite, 'run' | 'action' | 'options' | 'redisId'>,
  ids: string[],
  send: () => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const log = (loggedIds: string[], outcome: AuditedWrite['outcome']): void => {
    const line = { ...write, time: monitor.now(), ...monitor.whereabouts, ids: loggedIds, outcome };
    report.warning = monitor.audit.append(line) ?? report.warning;
    monitor.actionRecorder?.noteBatch(line, report.noun, monitor.audit.user());
  };
  try {
    if (monitor.whyReadOnly) {
      report.problem = monitor.whyReadOnly;
      return [];
    }
    await monitor.requireSameRedis(write.redisId);
    const outcomes = await send();
    log(ids.slice(0, outcomes.length), record(report, ids, outcomes));
    return outcomes;
  } catch (error) {
    const { message } = asProblem(error);
    report.problem = message;
    if (error instanceof UnknownOutcome) {
      report.unknown.push(...ids);
      report.untouched -= ids.length;
    }
    log(ids, error instanceof UnknownOutcome ? { unknown: message } : { refused: message });
    return [];
  }
}
