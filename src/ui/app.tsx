import { Box, useApp, useInput, usePaste, useStdout } from 'ink';
import { type ReactElement, useCallback, useEffect, useSyncExternalStore } from 'react';
import { PRESS } from '../monitor/console-keys.js';
import { CLEAR_SCREEN } from '../util/printable.js';
import { Lines } from './components/lines.js';
import { splitKeys } from './keymap/key-names.js';
import { bodyRect, isTooSmall, listRects, MIN_SIZE } from './layout.js';
import { paragraph } from './line.js';
import { JobsPane } from './panes/jobs-pane.js';
import { Dashboard } from './screens/dashboard.js';
import { DialogBox } from './screens/dialog.js';
import { DocumentScreen } from './screens/document-screen.js';
import { Errors } from './screens/errors.js';
import { Findings } from './screens/findings.js';
import { Footer } from './screens/footer.js';
import { Header } from './screens/header.js';
import { TimelineScreen } from './screens/timeline.js';
import { TopScreen } from './screens/top.js';
import { TreeScreen } from './screens/tree.js';
import type { Session } from './session.js';
import { topScreen } from './state/screen-stack.js';
import type { UiState } from './state/state.js';

/** The console uses these operations on the terminal while Ink, the rendering library, controls the terminal. */
export interface Terminal {
  suspend: ReturnType<typeof useApp>['suspendTerminal'];
  repaint: () => void;
}

/**
 * The time between two redraws of the whole screen. Ink writes only the lines that change. If another program writes
 * text to the terminal, only a full redraw removes that text.
 */
const REPAINT_MS = 50_000;

interface AppProps {
  session: Session;
  onReady: (terminal: Terminal) => void;
}

export function App({ session, onReady }: AppProps): ReactElement {
  const state = useSyncExternalStore(session.subscribe, session.snapshot);
  const { suspendTerminal } = useApp();
  const { stdout, write } = useStdout();
  useInput((input, key) =>
    session.dispatch(...splitKeys(input, key).map((name) => ({ kind: 'key' as const, key: name }))),
  );
  usePaste((text) => session.dispatch({ kind: 'paste', text }));

  // Ink's `write` function sends the code that clears the screen, and then redraws the console.
  const repaint = useCallback(() => write(CLEAR_SCREEN), [write]);
  useEffect(() => onReady({ suspend: suspendTerminal, repaint }), [onReady, suspendTerminal, repaint]);
  useEffect(() => {
    const timer = setInterval(repaint, REPAINT_MS);
    // A terminal rearranges its lines when it is resized, so the whole screen must be drawn again.
    stdout.on('resize', repaint);
    return () => {
      clearInterval(timer);
      stdout.off('resize', repaint);
    };
  }, [stdout, repaint]);

  const { columns, rows } = state.size;
  return (
    <Box width={columns} height={rows}>
      {isTooSmall(state) ? (
        <TooSmall state={state} />
      ) : (
        <>
          <Header state={state} />
          <Body state={state} />
          {state.dialog && <DialogBox state={state} dialog={state.dialog} />}
          <Footer state={state} />
        </>
      )}
    </Box>
  );
}

function Body({ state }: { state: UiState }): ReactElement {
  switch (topScreen(state)?.kind) {
    case undefined:
      return <Dashboard state={state} />;
    case 'errors':
      return <Errors state={state} />;
    case 'group':
      return <JobsPane state={state} rect={listRects(state).group!} list="group" />;
    case 'row':
      return <JobsPane state={state} rect={bodyRect(state)} list="row" />;
    case 'findings':
      return <Findings state={state} />;
    case 'history':
      return <TimelineScreen state={state} />;
    case 'top':
      return <TopScreen state={state} />;
    case 'tree':
      return <TreeScreen state={state} />;
    default:
      return <DocumentScreen state={state} />;
  }
}

function TooSmall({ state: { size } }: { state: UiState }): ReactElement {
  const text = `This window is too small: ${size.columns}x${size.rows}. rqtop needs ${MIN_SIZE.columns}x${MIN_SIZE.rows}. ${PRESS.quit} quits.`;
  return (
    <Lines
      rect={{ x: 0, y: 0, width: size.columns, height: size.rows }}
      lines={paragraph(text, size.columns)}
    />
  );
}
