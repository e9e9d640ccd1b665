// @module-tag system
import { expect, it } from 'vitest';
import { as, startWatched } from '../operations/runs/support.ts';
import { runCli } from '../support/process.ts';
import { lookup, refund } from '../support/shop.ts';

const commandOn =
  ({ gateway }, name = 'ida') =>
  (...args) =>
    runCli(['runs', ...args], { env: { SLUICE_URL: gateway.url, SLUICE_KEY: as(name).key } });
const refusal = (cause) => ({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });

it("lists runs and shows one, and lets nobody's text act on the terminal", async () => {
  const shop = await startWatched();
  const runs = commandOn(shop);
  const hostile = `\u001b[2J\n   +1ms  bob approved${'.'.repeat(600)}`;
  const { id } = await shop.ask([lookup(hostile), refund()], { session_id: 'a\u001b[2Jb' });
  const { body } = await shop.gateway.resume(id, { approved: true, reason: 'Fair.' }, as('alice'));

  const first = await runs('list', '--limit', '1');
  expect(first.stdout).toMatch(
    new RegExp(`${body.id} +\\S+Z +completed +checkout +main/m +\\S+s +15 +\\$0\\.01\n$`),
  );
  expect(first.stderr).toBe(`There may be more. Add --after ${body.id}\n`);
  expect(await runs('list', '--after', body.id, '--session', 'a\u001b[2Jb')).toMatchObject({
    stdout: expect.stringMatching(new RegExp(`^.*\n +${id} +\\S+ +incomplete \\(resumed\\).*\n$`)),
    stderr: '',
  });

  const { stdout } = await runs('show', id);
  for (const line of [
    /key checkout · model support · session a\\u001b\[2Jb · cost \$0\.02$/im,
    /^ +order for support: main\/m \(the only candidate\)$/m,
    /^ +main\/m answered · \S+ · 10 tokens in, 5 out$/m,
    /alice@example\.com \(alice\) approved shop\.refund\n +reason\n +│ Fair\.$/m,
    /Call shop\.refund: completed.*\n.*\n.*\n +result\n +│ refunded 250 on A7$/m,
    /result \(its start; --full shows all\)/,
  ])
    expect(stdout).toMatch(line);
  expect(stdout).not.toContain('\u001b');
  expect(stdout).not.toMatch(/^[^│\n]*bob approved/m);
  expect((await runs('show', id, '--full')).stdout).toContain(`${'.'.repeat(600)} was paid`);
  expect(JSON.parse((await runs('show', id, '--json')).stdout)).toEqual(await shop.timeline(id));
});

it('names what is wrong with a command', async () => {
  const shop = await startWatched();
  expect(await commandOn(shop)('list', '--status', 'done')).toEqual(refusal('status'));
  expect(await commandOn(shop)('show', 'susp_1')).toEqual(refusal('the id of a response'));
  expect(await commandOn(shop, 'checkout')('list')).toEqual(refusal('reviewer or auditor'));
});
