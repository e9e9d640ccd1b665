import { join } from 'node:path';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startRelay } from './relay.ts';
import { runClient } from './run-client.ts';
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
  const { code, events, log } = await runClient(
    relay,
    OPENCODE,
    ['run', '--format', 'json', '--title', 'Test', prompt],
    {
      cwd: workspace,
      env: {
        HOME: temporaryFolder(HOME_FILES),
        SLUICE_KEY: KEY,
        OPENCODE_CONFIG_CONTENT: JSON.stringify(settings(`${relay.url}/v1`, api)),
        ...Object.fromEntries(SWITCHED_OFF.map((name) => [`OPENCODE_DISABLE_${name}`, '1'])),
      },
    },
  );
  const answer = events.findLast(({ type }) => type === 'text')?.part.text;
  return { code, answer, events, sent: relay.sent, log };
}
