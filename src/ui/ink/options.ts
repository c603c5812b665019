export const RENDER_OPTIONS = {
  interactive: true,
  alternateScreen: true,
  incrementalRendering: true,
  exitOnCtrlC: false,
  patchConsole: false,
  // Keys are painted at once; this only gathers bursts.
  maxFps: 120,
};
