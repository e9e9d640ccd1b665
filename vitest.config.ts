import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const exclude = ['clients/**', 'models/**', 'packaging/**', 'promises/**', '**/node_modules/**'];

// A worker for each core, which imports the app and compiles the schemas once.
const sharedWorkers = {
  maxWorkers: '100%',
  isolate: false,
  silent: 'passed-only',
  reporters: ['./test/support/harness/reporter.ts'],
  // The chaos test loads every core by itself, so `test:system` runs it afterwards.
  exclude: [...exclude, 'chaos/**'],
};

/** By `--mode`. One filter is the other's opposite, so every test is in exactly one part. */
const PARTS = {
  'node-only': {
    ...sharedWorkers,
    // Many of these tests wait for a timer, and another worker can use the core meanwhile.
    maxWorkers: availableParallelism() + 1,
    tagsFilter: ['!system'],
    setupFiles: ['./test/support/harness/no-processes.ts'],
  },
  system: { ...sharedWorkers, tagsFilter: ['system'] },
};

export default defineConfig(({ mode }) => ({
  test: {
    dir: 'test',
    include: ['**/*.test.ts'],
    // These install packages or need model servers, so each has a command of its own, such as `test:clients`.
    exclude,
    tags: [{ name: 'system', description: 'Starts a process, or needs a program other than Node.' }],
    globalSetup: ['./test/support/harness/requirements.ts'],
    env: {
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      // A test that forgets its credentials must not have an SDK ask a cloud's metadata address for some.
      AWS_EC2_METADATA_DISABLED: 'true',
      METADATA_SERVER_DETECTION: 'none',
    },
    // Tests start real processes, and CI may have two busy cores.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 25 } },
    ...PARTS[mode],
  },
}));
