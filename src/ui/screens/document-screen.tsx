import type { ReactElement } from 'react';
import { Frame } from '../components/frame.js';
import { documentOf } from '../documents/index.js';
import { bodyRect } from '../layout.js';
import { type Line, type Span, styleOf, textOf } from '../line.js';
import { documentHeight, scrollOf, searchPattern } from '../state/reading.js';
import { openDocument } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';

export function DocumentScreen({ state }: { state: UiState }): ReactElement {
  const { title, lines } = documentOf(state);
  const [top, height] = [scrollOf(state), documentHeight(state)];
  const search = openDocument(state)?.search;
  const visible = lines
    .slice(top, top + height)
    .map((line) => [' ', ...(search ? line.flatMap((span) => highlight(span, search)) : line)]);
  const note = lines.length > height ? `${top + 1}-${top + visible.length}/${lines.length}` : undefined;
  return <Frame rect={bodyRect(state)} title={title} note={note} focused lines={visible} />;
}

function highlight(span: Span, search: string): Line {
  return textOf(span)
    .split(searchPattern(search))
    .map((text, index) => [text, index % 2 ? 'inverse' : styleOf(span)]);
}
