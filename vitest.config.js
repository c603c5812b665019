import { defineConfig } from 'vitest/config';
import { luaForVite } from './scripts/build/lua-files.js';

export default defineConfig({
  plugins: [luaForVite],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/require-tools.ts',
    setupFiles: 'test/support/setup.ts',
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // Tests spend much of their time waiting for other processes, and each cleans up after itself.
    maxWorkers: 3,
    isolate: false,
    expect: { poll: { timeout: 30_000, interval: 100 }, requireAssertions: true },
  },
});
