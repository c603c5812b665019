import type { ReactElement } from 'react';
import { memoryShare } from '../../model/server.js';
import { PRESS } from '../../monitor/console-keys.js';
import type { Finding } from '../../monitor/findings/finding.js';
import { sum } from '../../util/collections.js';
import {
  formatBytes,
  formatCount,
  formatDuration,
  formatShare,
  formatUtc,
  UNKNOWN,
} from '../../util/format.js';
import { firstLine } from '../../util/text.js';
import { sparkline } from '../components/charts.js';
import { Lines } from '../components/lines.js';
import { headerRows } from '../layout.js';
import { type Line, spread, widthOf } from '../line.js';
import { staleness, type UiState } from '../state/state.js';
import { allFindings } from '../state/tables.js';
import type { Style } from '../theme.js';
import { allClear, briefOf } from './findings.js';

/** The header shows each rate as the mean of this many polls, so that the number changes slowly enough to read. */
const SMOOTHING = 5;

export function Header({ state }: { state: UiState }): ReactElement {
  const [width, height] = [state.size.columns, headerRows(state)];
  return (
    <Lines
      rect={{ x: 0, y: 0, width, height }}
      lines={[serverLine(state, width), ...statusLines(state, width, height - 1)]}
    />
  );
}

function serverLine(state: UiState, width: number): Line {
  const { title, index, count } = state.server;
  const server = state.status?.overview.server;
  const name: Line = [
    state.past ? [' PAST ', 'banner'] : [' rqtop ', 'title'],
    count > 1 ? ` ${index + 1}/${count}` : '',
    ` ${title}`,
  ];
  const flags: Line = [linkState(state)];
  if (state.status?.overview.whyReadOnly && !state.past)
    flags.push([server?.replica ? '  replica' : '  read-only', 'warn']);
  if (state.reveal) flags.push(['  secrets shown', 'warn']);
  if (server && !server.ownClock) flags.push(['  local clock', 'warn']);
  const share = server && memoryShare(server);
  const used = server?.usedMemory === undefined ? UNKNOWN : formatBytes(server.usedMemory);
  const memory: Line = [['  mem ', 'dim'], share === undefined ? used : formatShare(share)];

  // The possible layouts, from most to least detailed. The first layout that fits is used.
  const choices: [Line, Line][] = [
    ...[20, 12, 6].map((size): [Line, Line] => [[...flags, ...memory], rateCells(state, size)]),
    ...[6, 4, 0].map((size): [Line, Line] => [flags, rateCells(state, size)]),
  ];
  const [middle, right] = choices.find(([left, rest]) => widthOf([...name, ...left, ...rest]) < width) ?? [
    flags,
    [],
  ];
  if (widthOf([...name, ...middle]) > width) return spread(name, middle, width);
  return spread([...name, ...middle], right, width);
}

function linkState(state: UiState): Line[number] {
  if (state.past) return [`  ${formatUtc(state.past.moment.overview.now)}`, 'warn'];
  if (state.frozen) return ['  frozen', 'warn'];
  if (staleness(state) !== undefined) return ['  no answer', 'alarm'];
  if (!state.status) return ['  connecting', 'dim'];
  const delay = `${Math.max(1, Math.round(state.status.overview.server.roundTripMs))}ms`;
  return state.status.slowIntervalMs ? [`  slow ${delay}`, 'warn'] : [`  ● ${delay}`, 'good'];
}

function rateCells({ status }: UiState, size: number): Line {
  const rate = (label: string, values: number[], style: Style): Line => {
    const recent = values.slice(-SMOOTHING);
    const mean = sum(recent) / recent.length;
    const text = recent.length === 0 ? UNKNOWN : mean > 0 && mean < 1 ? mean.toFixed(1) : formatCount(mean);
    return [[` ${label} `, 'dim'], `${text}/s `, [size > 0 ? `${sparkline(values, size)} ` : '', style]];
  };
  return status
    ? [...rate('done', status.rates.finished, 'good'), ...rate('failing', status.rates.failed, 'danger')]
    : [];
}

function statusLines(state: UiState, width: number, count: number): Line[] {
  const stale = staleLine(state);
  const findings = allFindings(state);
  if (stale) return [stale, ...findings.slice(0, count - 1).map((finding) => findingLine([finding]))];
  if (!state.status) return [];
  if (findings.length === 0) return [[[` ${allClear(state)}`, 'dim']]];

  // If there are more findings (problems that rqtop has found) than lines, the remaining findings share the last line.
  const [own, rest] = [findings.slice(0, count - 1), findings.slice(count - 1)];
  const last = findingLine(rest);
  const more: Line = [
    [` (${PRESS.findings} for ${findings.length > 1 ? `all ${findings.length}` : 'more'}) `, 'dim'],
  ];
  const showsMore = rest.length > 1 || widthOf([...last, ...more]) <= width;
  return [...own.map((finding) => findingLine([finding])), showsMore ? spread(last, more, width) : last];
}

function staleLine(state: UiState): Line | undefined {
  const age = staleness(state);
  if (age === undefined) {
    const everyMs = state.status?.slowIntervalMs;
    return everyMs
      ? [
          [
            ` Redis is slow. rqtop polls every ${formatDuration(everyMs)}, and has paused its background reads.`,
            'warn',
          ],
        ]
      : undefined;
  }
  const old = state.status ? `Data is ${formatDuration(age)} old. ` : '';
  if (state.frozen) return [[` ${old}Press ${PRESS.freeze} to unfreeze the display.`, 'warn']];
  const cause = state.problem
    ? firstLine(state.problem).replace(state.server.label, 'Redis')
    : 'Redis is not answering.';
  return [
    [` ${old}`, 'alarm'],
    [`${cause} Retrying.`, 'danger'],
  ];
}

function findingLine(findings: Finding[]): Line {
  return [
    [' ! ', 'alarm'],
    ...findings.flatMap((finding, index): Line => [[index > 0 ? ' · ' : '', 'dim'], briefOf(finding)]),
  ];
}
