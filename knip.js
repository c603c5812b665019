export default {
  entry: [
    // The bundle's entry points, and the modules that stand in for Ink's.
    'src/cli/{main,launcher}.ts',
    'src/queue/index.ts',
    'src/queue/worker/horse-main.ts',
    'src/demo/{stage-main,doomed-main,tasks}.ts',
    'src/ui/ink/*.ts',
    // Lua scripts use these modules' exports too.
    'src/**/*.portable.ts',
    'scripts/bench/bare-ink.js',
    'test/support/{js/*.js,require-tools.ts}',
  ],
  // scripts/screenshots/render-png.ts finds its files by path.
  ignoreDependencies: ['dejavu-fonts-ttf'],
};
