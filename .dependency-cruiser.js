export default {
  forbidden: [
    { name: 'no-import-cycle', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'keymap-is-above-state',
      severity: 'error',
      from: { path: '^src/ui/state/' },
      to: { path: '^src/ui/keymap/' },
    },
  ],
  options: {
    // A cycle of types tangles the reader as much as one of values.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    exclude: '^(dist|node_modules)/',
  },
};
