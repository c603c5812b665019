import type { Rect } from '../rect.js';
import type { UiState } from '../state/state.js';

export interface PaneProps {
  state: UiState;
  rect: Rect;
}
