import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { inBrowser, openInbox, press, shown, signIn, useBrowser } from '../inbox/browser.ts';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { spawnServer } from '../support/process.ts';
import { startUpstream } from '../support/upstream.ts';
import { CLAUDE, QUIET } from './support/claude-code.ts';
import { CODEX, codexHome } from './support/codex.ts';
import { AGENTS } from './support/gated-agent.ts';
import { startRelay } from './support/relay.ts';
import { runClient } from './support/run-client.ts';

useBrowser();

const guide = readFileSync(join(projectRoot, 'docs/coding-agents.md'), 'utf8');

inBrowser('docs/coding-agents.md works from top to bottom', { timeout: 180_000 }, async () => {
  const blocks = [...guide.matchAll(/^```sh\n(.*?)^```/gms)].map(([, code]) => code);
  const [project, programs, copies] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
  // A store is made beside its configuration, which must not happen in the project.
  for (const name of ['claude-code', 'codex'])
    cpSync(join(projectRoot, 'examples', name, 'sluice.yaml'), join(copies, name, 'sluice.yaml'));
  symlinkSync(CLAUDE, join(programs, 'claude'));
  symlinkSync(CODEX, join(programs, 'codex'));
  const home = codexHome();
  const agentEnv = { ...QUIET, HOME: home, CODEX_HOME: home, PATH: `${programs}:${process.env.PATH}` };
  let firstTerminal = {};

  for (const { dialect, shell } of [AGENTS['Claude Code'], AGENTS.Codex]) {
    const [serve, work] = blocks.splice(0, 2).map((code) => code.replaceAll('YOUR_PROJECT', project));
    const [, command, file] = /Run: (touch (.*?))"/.exec(work);
    const upstream = await startUpstream(dialect);
    upstream.reply({ calls: [shell(command)] }, 'It is there.');
    const script = serve
      .replace('YOUR_PROVIDER_KEY', upstream.provider.api_key)
      .replace(/^(npm start .*)examples(.*)/m, `exec $1${copies}$2 --port 0`);
    const env = { ...firstTerminal, MODEL_URL: upstream.url, npm_config_update_notifier: 'false' };
    const gateway = await spawnServer('sh', ['-ec', script], { directory: projectRoot, env });
    // npm cannot pass a SIGKILL on.
    onTestFinished(gateway.close);
    const printed = /Agent key: (?<AGENT_KEY>\S+) +Reviewer key: (?<REVIEWER_KEY>\S+)/.exec(gateway.output());
    firstTerminal = { WORKSPACE: project, ...firstTerminal, ...printed?.groups };

    const relay = await startRelay({ gateway, fetch: gateway.fetch });
    const typed = work
      .replace('THE_AGENT_KEY', firstTerminal.AGENT_KEY)
      .replace('http://127.0.0.1:8080', relay.url);
    const running = runClient(relay, 'sh', ['-ec', typed.replace(/^(claude|codex) /m, 'exec $&')], {
      env: agentEnv,
    });
    const page = await openInbox({ gateway }, { name: null });
    await signIn(page, firstTerminal.REVIEWER_KEY);
    await expect.poll(() => upstream.requests, { timeout: 50_000 }).toHaveLength(1);
    await page.locator('.row').click();
    await shown(page, '.call').toContain(command);
    expect(existsSync(join(project, file))).toBe(false);
    await press(page, 'Approve');
    expect(await running).toMatchObject({ code: 0, log: expect.stringContaining('It is there.') });
    expect(existsSync(join(project, file))).toBe(true);
    await page.close();
    await gateway.close();
  }
  expect(blocks).toEqual([]);
});
