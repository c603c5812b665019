import type { Queue } from '../../../model/queue.js';
import { pastActions } from '../../../monitor/actions/audit-log.js';
import type { ErrorGroup } from '../../../monitor/errors/error-groups.js';
import { diagnose } from '../../../monitor/findings/doctor.js';
import type { Finding } from '../../../monitor/findings/finding.js';
import { type Period, Replay } from '../../../monitor/history/replay/replay.js';
import { shownGroups } from '../../../monitor/lists/masked.js';
import { loadIndex } from '../../../monitor/lists/select.js';
import type { Monitor } from '../../../monitor/monitor.js';
import { periodTerms } from '../../../monitor/search/filter.js';
import { DEFAULT_WINDOW_MS, Load, type Top } from '../../../monitor/top/load.js';
import { formatUtc } from '../../../util/format.js';
import { asProblem, UsageProblem } from '../../../util/problem.js';
import { firstLine } from '../../../util/text.js';
import { type Command, EXIT } from '../../command.js';
import { connect, theOneMonitor } from '../../connect.js';
import { type Flags, HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { code } from '../../output/markdown.js';
import { print, SHOW_SEARCH, tell } from '../../output/print.js';
import {
  actionsSection,
  causesSection,
  findingsSection,
  queuesSection,
  timelineSections,
  topSection,
} from '../../output/report-sections.js';
import { periodFor } from './history.js';

/** The state of the queues at one time. It comes from Redis or from the history. */
interface State {
  time: number;
  queues: Queue[];
  findings: Finding[];
  checked: string | undefined;
  top: Top;
}

export const report: Command = {
  name: 'report',
  group: 'looking',
  usage: '[--since TIME] [--until TIME]',
  summary: 'Print a Markdown report for a post-mortem',
  flags: ['since', 'until', 'queue', 'reveal', 'visibilityTimeout', ...SERVER_FLAGS, ...HISTORY_FLAGS],
  async run(_args, flags) {
    if (flags.json)
      throw new UsageProblem(
        'report prints Markdown only. For JSON, run info, doctor, errors, top or history with --json.',
      );
    const connected = await connect(flags).catch(asProblem);
    const isLive = !(connected instanceof Error);
    const monitor = isLive ? connected : await theOneMonitor(flags, false);
    const now = monitor.now();
    const [since, until] = [flags.since?.(now), flags.until?.(now)];
    const replay = monitor.history && new Replay(monitor.history);
    const period = replay && periodFor(replay, flags, now);
    const recorded = period?.samples.length ? period : undefined;
    if (!isLive && !recorded) throw connected;

    const past = recorded && recordedState(replay!, recorded);
    const current = isLive && !(past && until) ? await currentState(monitor, since, until) : undefined;
    const state = current ?? past;
    const groups = isLive ? await failuresIn(monitor, flags, since, until) : undefined;
    const audited = (await pastActions(monitor.audit)).filter(
      (action) => monitor.isAt(action) && action.time >= (since ?? 0) && action.time <= (until ?? Infinity),
    );
    const bounds = (since ? ` since ${formatUtc(since)}` : '') + (until ? ` until ${formatUtc(until)}` : '');

    await print([
      `# Queues on ${code(monitor.title)}`,
      '',
      `As of ${formatUtc(state?.time ?? now)}${bounds ? `, with the failures and actions${bounds}` : ''}.`,
      ...(isLive
        ? []
        : [
            '',
            `Redis did not answer, so this report has only the history: ${code(firstLine(connected.message))}`,
          ]),
      ...(recorded ? timelineSections(recorded) : []),
      ...(state ? [...queuesSection(state.queues), ...findingsSection(state.findings, state.checked)] : []),
      ...causesSection(groups, recorded && replay!.causes(recorded)),
      ...(state ? topSection((since && past ? past : state).top) : []),
      ...actionsSection(audited, period?.actions ?? []),
    ]);
    if (replay && !recorded)
      tell(`The report has no timeline, because ${monitor.history.root} has no history of that period.`);
    tell(...(replay?.takeWarning() ?? []));
    return EXIT.done;
  },
};

async function currentState(monitor: Monitor, since: number | undefined, until = Infinity): Promise<State> {
  const periodMs = since && monitor.now() - since;
  const { findings, checked } = await diagnose(monitor, { periodMs });
  const { queues, now: time } = monitor.latest!;
  const load = new Load(monitor, periodMs ?? DEFAULT_WINDOW_MS);
  await load.read(false);
  const begun = findings.filter(({ change }) => (change?.since ?? 0) <= until);
  return { time, queues, findings: begun, checked, top: load.top('function', false) };
}

/** Returns the state at the end of the period. Returns undefined if that sample is damaged. */
function recordedState(replay: Replay, { from, samples }: Period): State | undefined {
  const { time } = samples.at(-1)!;
  try {
    const { overview, findings, checked, tops } = replay.moment(time, time - from);
    return { time, queues: overview.queues, findings, checked, top: tops.function };
  } catch (error) {
    tell(asProblem(error).message);
    return undefined;
  }
}

async function failuresIn(
  monitor: Monitor,
  flags: Flags,
  since: number | undefined,
  until: number | undefined,
): Promise<ErrorGroup[]> {
  const view = { state: 'failed', filter: periodTerms(since, until) || undefined } as const;
  return shownGroups((await loadIndex(monitor, view, SHOW_SEARCH)).groups(view, monitor.now()), flags);
}
