import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { startClaudeCode } from './claude-code.ts';
import { startCodex } from './codex.ts';
import { KEY, REVIEWER_KEY } from './shop.ts';

const codex = (over, provider) => ({
  over,
  sessionHeader: 'session-id',
  example: 'codex',
  dialect: 'openai-responses',
  shell: (cmd) => ({ name: 'exec_command', arguments: { cmd } }),
  write: (_workspace, name) => ({
    name: 'apply_patch',
    arguments: { input: `*** Begin Patch\n*** Add File: ${name}\n+new\n*** End Patch\n` },
  }),
  start: (desk, workspace, idleMs) =>
    startCodex(desk, { model: 'gpt-5.5', workspace, provider, idleMs, retries: 10 }),
});

export const AGENTS = {
  'Claude Code': {
    over: 'HTTP',
    sessionHeader: 'x-claude-code-session-id',
    example: 'claude-code',
    dialect: 'anthropic',
    shell: (command) => ({ name: 'Bash', arguments: { command } }),
    write: (workspace, name) => ({
      name: 'Write',
      arguments: { file_path: join(workspace, name), content: 'new\n' },
    }),
    start: (desk, workspace) =>
      startClaudeCode(desk, {
        model: 'claude-sonnet-4-6',
        workspace,
        args: ['--allowedTools=Bash,Write'],
        env: { CLAUDE_CODE_MAX_RETRIES: '8' },
      }),
  },
  Codex: codex('HTTP', ''),
  'Codex on a WebSocket': codex('WebSocket', 'supports_websockets = true'),
};

/** A real agent behind its example's policy. `edit` changes the example's text, and `launch` starts a gateway. */
export async function startGatedAgent(name, { edit = (text) => text, launch = startGateway, idleMs } = {}) {
  const { example, dialect, shell, write, start } = AGENTS[name];
  const upstream = await startUpstream(dialect);
  const workspace = temporaryFolder({ 'note.txt': 'The tide is high.\n' });
  const text = readFileSync(join(projectRoot, 'examples', example, 'sluice.yaml'), 'utf8');
  const config = parse(edit(text), { merge: true });
  const { api_key } = upstream.provider;
  const keys = { AGENT_KEY: KEY, REVIEWER_KEY, ANTHROPIC_API_KEY: api_key, OPENAI_API_KEY: api_key };
  const env = { ...keys, MODEL_URL: upstream.url, WORKSPACE: workspace };
  const options = { env, key: REVIEWER_KEY, directory: temporaryFolder() };
  const list = async (path) => (await desk.gateway.request('GET', path)).body.data;
  const pending = () => list('/v1/suspensions?status=pending');

  const desk = {
    gateway: await launch(config, options),
    fetch: (...request) => desk.gateway.fetch(...request),
    upstream,
    workspace,
    list,
    pending,
    shell,
    write: (file) => write(workspace, file),
    /** A session of its own for each call. */
    startAgent: () => start(desk, workspace, idleMs),
    async startAgain() {
      desk.gateway = await launch(config, options);
    },
    async asked() {
      await expect.poll(pending, { timeout: 50_000 }).toHaveLength(1);
      return (await pending())[0];
    },
    async decide({ response_id, id }, decision) {
      const body = { ...decision, suspension_id: id, background: true };
      expect((await desk.gateway.resume(response_id, body)).status).toBe(200);
    },
    /** All that the model was last given. The provider has refused nothing. */
    told() {
      expect(upstream.requests.map(({ refusal }) => refusal).filter(Boolean)).toEqual([]);
      return upstream.requests.at(-1).text;
    },
  };
  return desk;
}
