import { defineConfig } from 'vitest/config';
import { luaForVite } from './scripts/build/portable.js';

export default defineConfig({
  plugins: [luaForVite],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/require-tools.ts',
    setupFiles: 'test/support/setup.ts',
    testTimeout: 90_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    expect: { poll: { timeout: 30_000, interval: 25 }, requireAssertions: true },
  },
});
