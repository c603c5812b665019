import type { ReactElement } from 'react';
import { explainEmptiness } from '../../monitor/live/empty-messages.js';
import { Frame } from '../components/frame.js';
import { bodyRect, listRects } from '../layout.js';
import { paragraph } from '../line.js';
import { JobsPane } from '../panes/jobs-pane.js';
import { PastJobsPane } from '../panes/past-jobs-pane.js';
import { QueuesPane } from '../panes/queues-pane.js';
import { WorkersPane } from '../panes/workers-pane.js';
import { innerWidth, type Rect } from '../rect.js';
import type { PaneId } from '../state/places.js';
import type { UiState } from '../state/state.js';

export function Dashboard({ state }: { state: UiState }): ReactElement {
  const emptiness = state.status && explainEmptiness(state.status.overview);
  if (emptiness) {
    const rect = bodyRect(state);
    const texts = [...emptiness, 'Queues will appear here as soon as they exist.'];
    const lines = texts.flatMap((text, index) => [
      [],
      ...paragraph(text, innerWidth(rect) - 2, index === 0 ? 'bold' : undefined, '  '),
    ]);
    return <Frame rect={rect} title={[['Queues 0', 'title']]} focused lines={lines} />;
  }
  return (
    <>
      {(Object.entries(listRects(state)) as [PaneId, Rect][]).map(([pane, rect]) => {
        if (pane === 'queues') return <QueuesPane key={pane} state={state} rect={rect} />;
        if (pane === 'workers') return <WorkersPane key={pane} state={state} rect={rect} />;
        if (state.past) return <PastJobsPane key={pane} state={state} rect={rect} list={pane} />;
        return <JobsPane key={pane} state={state} rect={rect} list={pane} />;
      })}
    </>
  );
}
