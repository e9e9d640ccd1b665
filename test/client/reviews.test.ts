import OpenAI from 'openai';
import { expect, it } from 'vitest';
import { Sluice } from '../../client/index.ts';
import { as, RULES, startOffice } from '../approvals/rules/support.ts';

const rules = RULES.map((rule) => (rule.action ? rule : { ...rule, editable: true }));

async function start() {
  const office = await startOffice({ rules });
  const by = (name) =>
    new Sluice(new OpenAI({ baseURL: `${office.gateway.url}/v1`, apiKey: as(name).key, maxRetries: 0 }));
  return { ...office, by };
}

async function all(entries) {
  const found = [];
  for await (const entry of entries) found.push(entry);
  return found;
}

it('holds groups, separation and two approvers, and never approves an edit that was not shown', async () => {
  const { ask, by, amounts } = await start();
  const { suspension: shown } = await ask(9000);
  const yes = { approved: true };
  for (const name of ['helpdesk', 'dev', 'customer'])
    await expect(by(name).decide(shown, yes), name).rejects.toMatchObject({ status: 403 });
  await expect(by('one').decide(shown, { ...yes, set: { amuont: 1 } })).rejects.toThrow('no field "amuont"');

  const edited = await by('one').decide(shown, { ...yes, set: { amount: 8000 } });
  expect(edited).toMatchObject({
    status: 'pending',
    calls: [{ approvals: { required: 2, by: ['one@example.com'] } }],
  });
  expect(by('two').changes(edited.calls[0])).toEqual([{ path: 'amount', before: 9000, after: 8000 }]);
  expect((await by('one-phone').decide(edited, yes)).status).toBe('pending');
  await expect(by('two').decide(shown, yes)).rejects.toMatchObject({ status: 409 });
  expect(amounts()).toEqual([]);

  await by('two').decide(edited, yes);
  await expect.poll(async () => (await by('two').suspension(shown.id)).calls[0].outcome).toBe('completed');
  expect(amounts()).toEqual([8000]);
  const approvals = await all(by('auditor').audit({ type: 'call.approved', order: 'asc' }));
  expect(approvals.map(({ actor }) => actor)).toEqual(['one', 'two']);
});

it("refuses a callback's approval of a call that was edited while it was being asked", async () => {
  const { ask, by, amounts } = await start();
  const asked = await ask(9000);
  const onApprovalRequest = async (_, shown) =>
    Boolean(await by('one').decide(shown, { approved: true, set: { amount: 40_000 } }));
  await expect(by('two').continue(asked.id, { onApprovalRequest })).rejects.toMatchObject({ status: 409 });
  expect(amounts()).toEqual([]);
});

it('decides several as they were shown, and cancels only what still waits', async () => {
  const { ask, by, amounts } = await start();
  for (const amount of [200, 9000, 300]) await ask(amount);
  expect(await all(by('helpdesk').suspensions({ decidable: true }))).toHaveLength(2);
  const shown = await all(by('two').suspensions({ decidable: true, sort: 'deadline' }));
  const { suspension: late } = await ask(400);
  await by('one').decide(shown[1], { approved: true, set: { amount: 40_000 } });

  const results = await by('two').decideAll(shown, { approved: true });
  expect(results.map(({ suspension, error }) => error?.status ?? suspension.status)).toEqual([
    'resumed',
    409,
    'resumed',
  ]);
  await expect.poll(() => amounts().sort()).toEqual([200, 300]);
  expect(await by('two').decideAll([shown[1]], { approved: false })).toMatchObject([
    { error: { status: 409 } },
  ]);
  expect((await by('director').cancel(late)).ended).toEqual({ reason: 'cancelled', by: 'director' });
  await expect(by('two').cancel(shown[0])).rejects.toThrow('is resumed, so nothing was cancelled');
});
