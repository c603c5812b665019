import type { Outcome } from '../model/action.js';
import { asProblem } from '../model/problem.js';
import { UnknownOutcome } from '../redis/errors.js';
import type { AuditedWrite } from './audit.js';
import type { Monitor } from './monitor.js';
import { record, type Report } from './report.js';

/** Sends one write, and puts whatever came of it in the report and the audit log. */
export async function audited(
  monitor: Monitor,
  report: Report,
  write: Pick<AuditedWrite, 'run' | 'action' | 'options'>,
  ids: string[],
  send: () => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const log = (loggedIds: string[], outcome: AuditedWrite['outcome']): void => {
    report.warning =
      monitor.audit.append({
        ...write,
        time: monitor.now(),
        server: monitor.label,
        ids: loggedIds,
        outcome,
      }) ?? report.warning;
  };
  try {
    if (monitor.whyReadOnly) {
      report.problem = monitor.whyReadOnly;
      return [];
    }
    const outcomes = await send();
    log(ids.slice(0, outcomes.length), record(report, ids, outcomes));
    return outcomes;
  } catch (error) {
    const { message } = asProblem(error);
    report.problem = message;
    if (error instanceof UnknownOutcome) {
      report.unknown = ids;
      report.untouched -= ids.length;
    }
    log(ids, error instanceof UnknownOutcome ? { unknown: message } : { refused: message });
    return [];
  }
}
