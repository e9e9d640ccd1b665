import { join } from 'node:path';
import { projectRoot, temporaryFolder } from '../../support/folder.ts';
import { startRelay } from './relay.ts';
import { runClient } from './run-client.ts';
import { KEY } from './shop.ts';

// The package's install script, which links this program into `.bin`, is not run.
const PACKAGE = `@anthropic-ai/claude-code-${process.platform}-${process.arch}`;
export const CLAUDE = join(projectRoot, 'test/clients/node_modules', PACKAGE, 'claude');

export const QUIET = {
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL: '1',
  DISABLE_AUTOUPDATER: '1',
  DISABLE_ERROR_REPORTING: '1',
  DISABLE_TELEMETRY: '1',
};

/**
 * Claude Code with a home of its own, in `workspace`. Each `say` runs `claude --print` to its end, and goes on with
 * the session of the one before. It gives the exit code, the last event as `result`, and all events.
 */
export async function startClaudeCode(shop, { model, workspace = temporaryFolder(), env = {}, args = [] }) {
  const relay = await startRelay(shop);
  const home = temporaryFolder();
  const environment = {
    HOME: home,
    TMPDIR: home,
    ANTHROPIC_BASE_URL: relay.url,
    ANTHROPIC_AUTH_TOKEN: KEY,
    ANTHROPIC_MODEL: model,
    ANTHROPIC_DEFAULT_HAIKU_MODEL: model,
    CLAUDE_CODE_MAX_RETRIES: '2',
    ...QUIET,
    ...env,
  };
  const flags = ['--print', '--output-format=stream-json', '--verbose', '--allowedTools=Read,Edit,WebSearch'];
  let turns = 0;

  async function say(prompt) {
    const { code, events, log } = await runClient(
      relay,
      CLAUDE,
      [...args, ...flags, ...(turns++ > 0 ? ['--continue'] : []), prompt],
      {
        cwd: workspace,
        env: environment,
      },
    );
    const result = events.findLast(({ type }) => type === 'result');
    return { code, answer: result?.result, result, events, log };
  }

  return { say, sent: relay.sent, cut: relay.cut };
}
