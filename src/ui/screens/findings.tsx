import type { ReactElement } from 'react';
import { describeTrait } from '../../monitor/changes/trait-wording.js';
import { type ChangeFacts, describeFinding, type Finding } from '../../monitor/findings/finding.js';
import { NO_FINDINGS } from '../../monitor/live/empty-messages.js';
import { formatDuration, formatShare, formatUtc, plural } from '../../util/format.js';
import { sparkline } from '../components/charts.js';
import type { Column } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { findingRects } from '../layout.js';
import { type Line, paragraph, type Span, spread } from '../line.js';
import { TablePane } from '../panes/table-pane.js';
import { innerHeight, innerWidth, type Rect } from '../rect.js';
import { selectedFinding } from '../state/lists.js';
import type { UiState } from '../state/state.js';
import { allFindings, findingRows } from '../state/tables.js';

const DEEPER =
  '`rqtop doctor --deep` also looks for jobs that are in no list, and for ids that have no job hash.';

const COLUMNS: Column<Finding>[] = [
  { header: 'LEVEL', cell: ({ severity }) => [[severity, 'dim']], optional: 1 },
  { header: 'FINDING', cell: (finding) => [briefOf(finding)], grows: true, min: 74 },
];

export function Findings({ state }: { state: UiState }): ReactElement {
  const rects = findingRects(state);
  const [count, finding] = [allFindings(state).length, selectedFinding(state)];
  const notes = [state.changes?.checked ?? '', DEEPER].flatMap((text) =>
    paragraph(text, innerWidth(rects.detail) - 1, 'dim', ' '),
  );
  return (
    <>
      <TablePane
        state={state}
        rect={rects.list}
        list="findings"
        title={[[`Findings ${count}`, 'title']]}
        columns={COLUMNS}
        rows={findingRows(state)}
        message={count > 0 ? undefined : state.changes ? NO_FINDINGS : allClear(state)}
      />
      <Frame
        rect={rects.detail}
        title={[
          ['Details', 'bold'],
          [finding ? ` of ${finding.code}` : '', 'dim'],
        ]}
        focused={false}
        lines={finding ? detailLines(finding, state.status?.overview.now ?? 0, rects.detail, notes) : notes}
      />
    </>
  );
}

/**
 * Returns the text to show when rqtop has found no problems. rqtop must first read Redis to compare recent jobs with
 * earlier jobs. Until then, the text says only that rqtop is still looking.
 */
export function allClear({ changes }: UiState): string {
  return changes ? `${NO_FINDINGS} ${changes.checked}` : 'Looking for changes…';
}

export function briefOf({ brief, hint, severity }: Finding): Span {
  return [hint ? `${brief} (${hint})` : brief, severity === 'error' ? 'danger' : 'warn'];
}

/**
 * Returns the lines that describe a finding (a problem that rqtop has found). If the pane is too small, the notes are
 * left out first, and then the empty lines. The advice on how to fix the problem is the last part to be cut.
 */
function detailLines(finding: Finding, now: number, rect: Rect, notes: Line[]): Line[] {
  const [width, height] = [innerWidth(rect) - 1, innerHeight(rect)];
  const text = paragraph(describeFinding(finding), width, undefined, ' ');
  const evidence = finding.change ? evidenceLines(finding.change, now, width) : [];
  const fix = paragraph(finding.fix, width, 'bold', ' ');
  const spaced = (parts: Line[][]): Line[] =>
    parts.flatMap((part) => (part.length > 0 ? [[], ...part] : [])).slice(1);
  const choices = [
    spaced([text, evidence, fix, notes]),
    spaced([text, evidence, fix]),
    [...text, ...evidence, ...fix],
  ];
  return (
    choices.find(({ length }) => length <= height) ?? [
      ...text.slice(0, Math.max(1, height - fix.length)),
      ...fix,
    ]
  );
}

function evidenceLines(
  { timeline, since, shared, compared }: ChangeFacts,
  now: number,
  width: number,
): Line[] {
  const { label, from, values } = timeline;
  const shares = shared.map(
    (trait) =>
      `${describeTrait(trait)}: ${formatShare(trait.share)} of these jobs, ${formatShare(trait.otherShare)} of ${plural(compared, 'healthy job')}`,
  );
  const noTrait =
    compared > 0
      ? [
          `rqtop found no difference between these jobs and ${plural(compared, 'healthy job')} from the same period.`,
        ]
      : [];
  return [
    [' ', [sparkline(values, values.length), 'accent'], `  ${label}`],
    [
      ' ',
      ...spread([[`${formatDuration(now - from)} ago`, 'dim']], [['now', 'dim']], values.length),
      [`  since ${formatUtc(since)}`, 'dim'],
    ],
    ...(shares.length > 0 ? shares : noTrait).flatMap((text) => paragraph(text, width, undefined, ' ')),
  ];
}
