export const RENDER_OPTIONS = {
  interactive: true,
  alternateScreen: true,
  incrementalRendering: true,
  exitOnCtrlC: false,
  patchConsole: false,
  // This limit does not delay the redraw after a single key press. When updates arrive faster than the limit, Ink draws
  // several of them in one frame.
  maxFps: 120,
};
