import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    dir: 'test',
    include: ['**/*.test.ts'],
    // These install packages, so each has a command of its own, such as `test:clients`.
    exclude: ['clients/**', 'packaging/**', 'promises/**', '**/node_modules/**'],
    // Tests start real processes, and CI may have two busy cores.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 25 } },
  },
});
