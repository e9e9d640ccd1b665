import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { startUpstream } from '../support/upstream.ts';
import { call, progressOf, resultsSeen, textOf } from '../tools/support/app.ts';

/** Runs a copy, so that nothing is written into the project. `bodies` are those of its README's curl lines. */
async function startExample(name) {
  const directory = temporaryFolder();
  cpSync(join(projectRoot, 'examples', name), directory, { recursive: true });
  // As in a clone, `npx` then finds the installed MCP server and fetches nothing.
  symlinkSync(join(projectRoot, 'node_modules'), join(directory, 'node_modules'));
  const read = (file) => readFileSync(join(directory, file), 'utf8');
  const upstream = await startUpstream('openai-chat');
  const env = { MODEL_URL: upstream.url, OPENAI_API_KEY: upstream.provider.api_key };
  const gateway = await startGateway(parse(read('sluice.yaml')), { directory, env });
  const bodies = [...read('README.md').matchAll(/--json '(.*)'/g)].map(([, body]) => JSON.parse(body));
  return { gateway, upstream, read, bodies };
}

it('payments: a small refund is paid, and a large one is paid as edited', async () => {
  const { gateway, upstream, bodies } = await startExample('payments');
  upstream.reply(
    call('refund', { order: 'B2', amount: 40 }),
    call('refund', { order: 'A7', amount: 250 }),
    'Paid.',
  );
  const { body } = await gateway.create(bodies[0]);
  expect(body.suspension.calls).toMatchObject([{ prompt: 'Refund 250 dollars on order A7?', risk: 'high' }]);
  expect(textOf((await gateway.resume(body.id, bodies[1])).body)).toBe('Paid.');
  expect(resultsSeen(upstream).join()).toMatch(/"refunded":40.*refunded\\?":200/s);
});

it('deployment: a person picks production, approves it, and sees the progress', async () => {
  const { gateway, upstream, bodies } = await startExample('deployment');
  upstream.reply(
    call('choose_environment', { service: 'checkout' }),
    () => call('deploy', { service: 'checkout', environment: resultsSeen(upstream)[0] }),
    'Deployed.',
  );
  const asking = (await gateway.create(bodies[0])).body;
  expect(asking.suspension.calls).toMatchObject([{ form: { prompt: 'Where should checkout go?' } }]);
  const gated = (await gateway.resume(asking.id, bodies[1])).body;
  expect(gated.suspension.calls).toMatchObject([{ prompt: 'Deploy checkout to production?' }]);
  const { events } = await gateway.stream(`/v1/responses/${gated.id}/resume`, bodies[2]);
  expect(JSON.stringify(progressOf(events))).toMatch(/building.*rolling out/);
  expect(resultsSeen(upstream)[1]).toContain('checkout.production.example.com');
});

it('files: reading and drafting are free, and any other write waits', { tags: 'system' }, async () => {
  const { gateway, upstream, read, bodies } = await startExample('files');
  upstream.reply(
    call('read_text_file', { path: 'plan.md' }),
    call('write_file', { path: 'drafts/plan.md', content: 'Monday?' }),
    call('write_file', { path: 'drafts/../plan.md', content: 'Monday.' }),
    'Moved.',
  );
  const { body } = await gateway.create(bodies[0]);
  expect(resultsSeen(upstream)[0]).toContain('Friday');
  expect(read('workspace/drafts/plan.md')).toBe('Monday?');
  expect(read('workspace/plan.md')).toContain('Friday');
  await gateway.resume(body.id, bodies[1]);
  expect(read('workspace/plan.md')).toBe('Monday.');
});
