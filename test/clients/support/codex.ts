import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startRelay } from './relay.ts';
import { runClient } from './run-client.ts';
import { KEY } from './shop.ts';

const CODEX = join(projectRoot, 'test/clients/node_modules/.bin/codex');

const settings = ({ baseURL, model, idleMs = 60_000, general = '', provider = '' }) => `
${general}
model = "${model}"
model_provider = "sluice"
model_reasoning_effort = "low"
approval_policy = "never"
sandbox_mode = "workspace-write"
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
otel = { exporter = "none", trace_exporter = "none", metrics_exporter = "none" }

[features]
apps = false
plugins = false
remote_plugin = false
daemon_auto_start = false
daemon_updates = false
shell_snapshot = false
unbounded_connection_retries = false

[model_providers.sluice]
name = "Sluice"
base_url = "${baseURL}"
env_key = "SLUICE_KEY"
request_max_retries = 0
stream_max_retries = 0
stream_idle_timeout_ms = ${idleMs}
${provider}
`;

/**
 * Runs `codex exec` to its end, with a home of its own, in `workspace`. `general` and `provider` are further lines
 * of its settings. Gives its exit code, its items and the requests that it sent.
 */
export async function runCodex(shop, prompt, { workspace = temporaryFolder(), ...chosen }) {
  const relay = await startRelay(shop);
  // Codex will not set its sandbox up from a home under the system's temporary folder.
  mkdirSync(join(projectRoot, '.build'), { recursive: true });
  const home = mkdtempSync(join(projectRoot, '.build/codex-'));
  onTestFinished(() => rmSync(home, { recursive: true, force: true, maxRetries: 3 }));
  writeFileSync(join(home, 'config.toml'), settings({ ...chosen, baseURL: `${relay.url}/v1` }));

  const { code, events, log } = await runClient(
    relay,
    CODEX,
    ['exec', '--strict-config', '--json', '--skip-git-repo-check', prompt],
    {
      cwd: workspace,
      env: { HOME: home, CODEX_HOME: home, SLUICE_KEY: KEY },
    },
  );
  const items = events.filter(({ type }) => type === 'item.completed').map(({ item }) => item);
  const answer = items.findLast(({ type }) => type === 'agent_message')?.text;
  return { code, answer, items, sent: relay.sent, log };
}
