import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startRelay } from './relay.ts';
import { KEY } from './shop.ts';

// `opencode-ai` links its program in an install script, and those are not run.
const OPENCODE = join(
  projectRoot,
  `test/clients/node_modules/opencode-${process.platform}-${process.arch}/bin/opencode`,
);

/** The package, bundled in opencode, that speaks each API. */
export const PACKAGES = {
  Responses: '@ai-sdk/openai',
  Chat: '@ai-sdk/openai-compatible',
  Messages: '@ai-sdk/anthropic',
};

const SWITCHED_OFF = [
  'MODELS_FETCH',
  'AUTOUPDATE',
  'DEFAULT_PLUGINS',
  'LSP_DOWNLOAD',
  'CLAUDE_CODE',
  'EXTERNAL_SKILLS',
];

/** With these, it takes the package for plugins to be installed, and does not fetch it. */
const HOME_FILES = {
  '.config/opencode/node_modules/.keep': '',
  '.config/opencode/package-lock.json': JSON.stringify({
    packages: { '': { dependencies: { '@opencode-ai/plugin': '*' } } },
  }),
};

const settings = (baseURL, api) => ({
  model: 'sluice/support',
  enabled_providers: ['sluice'],
  provider: {
    sluice: { npm: PACKAGES[api], options: { baseURL, apiKey: '{env:SLUICE_KEY}' }, models: { support: {} } },
  },
  autoupdate: false,
  share: 'disabled',
  snapshot: false,
  formatter: false,
  lsp: false,
});

/** Runs `opencode run` to its end, with a home of its own, in `workspace`, on the alias `support`. */
export async function runOpencode(shop, prompt, { api, workspace = temporaryFolder() }) {
  const relay = await startRelay(shop);
  // With a title, it asks no model for one.
  const child = spawn(OPENCODE, ['run', '--format', 'json', '--title', 'Test', prompt], {
    cwd: workspace,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: {
      PATH: process.env.PATH,
      HOME: temporaryFolder(HOME_FILES),
      SLUICE_KEY: KEY,
      HTTPS_PROXY: relay.url,
      HTTP_PROXY: relay.url,
      NO_PROXY: '127.0.0.1',
      OPENCODE_CONFIG_CONTENT: JSON.stringify(settings(`${relay.url}/v1`, api)),
      ...Object.fromEntries(SWITCHED_OFF.map((name) => [`OPENCODE_DISABLE_${name}`, '1'])),
    },
  });
  onTestFinished(() => child.kill());
  const [output, errors, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  expect(relay.problems).toEqual([]);

  const events = output
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const answer = events.findLast(({ type }) => type === 'text')?.part.text;
  return { code, answer, events, sent: relay.sent, log: output + errors };
}
