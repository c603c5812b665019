export const RENDER_OPTIONS = {
  interactive: true,
  alternateScreen: true,
  incrementalRendering: true,
  exitOnCtrlC: false,
  patchConsole: false,
  // Ink draws the result of a single key press at once. This limit only combines updates that come very fast.
  maxFps: 120,
};
