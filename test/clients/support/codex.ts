import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startRelay } from './relay.ts';
import { runClient } from './run-client.ts';
import { KEY } from './shop.ts';

export const CODEX = join(projectRoot, 'test/clients/node_modules/.bin/codex');

const QUIET = `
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
`;

const settings = ({ baseURL, model, idleMs = 60_000, retries = 0, general = '', provider = '' }) => `
${general}
model = "${model}"
model_provider = "sluice"
model_reasoning_effort = "low"
approval_policy = "never"
sandbox_mode = "workspace-write"
${QUIET}
[model_providers.sluice]
name = "Sluice"
base_url = "${baseURL}"
env_key = "SLUICE_KEY"
request_max_retries = ${retries}
stream_max_retries = ${retries}
stream_idle_timeout_ms = ${idleMs}
${provider}
`;

/**
 * Codex with a home of its own, in `workspace`. `general` and `provider` are further lines of its settings. Each `say`
 * runs `codex exec` to its end, in the session of the one before. It gives the exit code, the items and the requests.
 */
export async function startCodex(shop, { workspace = temporaryFolder(), ...chosen }) {
  const relay = await startRelay(shop);
  const home = codexHome(settings({ ...chosen, baseURL: `${relay.url}/v1` }));
  const flags = ['exec', '--strict-config', '--json', '--skip-git-repo-check'];
  let turns = 0;

  async function say(prompt) {
    const args = [...flags, ...(turns++ > 0 ? ['resume', '--last'] : []), prompt];
    const env = { HOME: home, CODEX_HOME: home, SLUICE_KEY: KEY };
    const { code, events, log } = await runClient(relay, CODEX, args, { cwd: workspace, env });
    const items = events.filter(({ type }) => type === 'item.completed').map(({ item }) => item);
    const answer = items.findLast(({ type }) => type === 'agent_message')?.text;
    return { code, answer, items, sent: relay.sent, log };
  }

  return { say, sent: relay.sent, cut: relay.cut };
}

export const runCodex = async (shop, prompt, options) => (await startCodex(shop, options)).say(prompt);

/** Codex will not set its sandbox up from a home under the system's temporary folder. */
export function codexHome(config = QUIET) {
  mkdirSync(join(projectRoot, '.build'), { recursive: true });
  const home = mkdtempSync(join(projectRoot, '.build/codex-'));
  onTestFinished(() => rmSync(home, { recursive: true, force: true, maxRetries: 3 }));
  writeFileSync(join(home, 'config.toml'), config);
  return home;
}
