// @module-tag system
import { expect, it } from 'vitest';
import { as, RULES, startOffice } from '../approvals/rules/support.ts';
import { runCli } from '../support/process.ts';
import { approvalsAs, inTerminal } from '../support/terminal.ts';

const MENU = 'quit > ';
const rules = [
  { ...RULES[1], editable: true, risk: 'critical', require_reason: true },
  { ...RULES[2], editable: true, risk: 'low' },
];
const refusal = (cause) => ({ code: 1, stderr: expect.stringContaining(cause) });

async function start() {
  const office = await startOffice({ rules });
  const env = (name) => ({ SLUICE_URL: office.gateway.url, SLUICE_KEY: as(name).key });
  return {
    ...office,
    idOf: async (amount, fields) => (await office.ask(amount, fields)).suspension.id,
    run: (name, ...args) => runCli(['approvals', ...args], { env: env(name) }),
    open: (name, args) => approvalsAs(name, office, env(name), args),
  };
}

const editTo = (amount) => ({ approved: true, reason: 'Agreed.', arguments: { order: 'A7', amount } });

it('takes a large refund through two people, an edit and their reasons', { timeout: 120_000 }, async () => {
  const { idOf, run, amounts } = await start();
  const id = await idOf(9000, { metadata: { ticket: 'T\u001B1' } });
  const small = await idOf(200);
  const listed = async (...args) => (await run(...args)).stdout.match(/susp_\w+/g);
  expect(await listed('two', 'list', '--sort', 'risk', '--requested-by', 'customer@example.com')).toEqual([
    id,
    small,
  ]);
  expect(await listed('dev', 'list', '--decidable')).toEqual([small]);

  const approve = (name, ...args) => run(name, 'approve', id, '--reason', 'Checked.', ...args);
  expect(await approve('helpdesk')).toMatchObject(refusal('needs the group finance'));
  expect(await approve('dev')).toMatchObject(refusal('somebody else must approve'));
  expect(await run('one', 'approve', id)).toMatchObject(refusal('requires a `reason`'));
  expect(await approve('one', '--set', 'amuont=1')).toMatchObject(refusal('no field "amuont"'));
  expect((await approve('one', '--set', 'amount=8000', '--set', 'order=12')).stdout).toContain(
    '  order: "A7" → "12"\n  amount: 9000 → 8000\nshop/refund: Not decided, with 1 of 2 approvals: one@example.com\n',
  );

  const { stdout } = await run('two', 'show', id);
  for (const line of [
    'Asked by app (dev@example.com) for Customer@example.com',
    'Metadata: {"ticket":"T\\u001b1"}',
    'Rule: shop.refund[0], when args.amount > 5000',
    'Reason of one@example.com: Checked.',
    'this is revision 1',
    'amount: 9000 → 8000',
  ])
    expect(stdout).toContain(line);
  expect(await approve('two')).toMatchObject(refusal('add --revision 1'));
  expect((await approve('one-phone', '--revision', '1')).stdout).toContain('1 of 2 approvals');
  const unasked = await run('two', 'approve-all', id, '--yes', '--reason', 'Fine.');
  expect(unasked).toMatchObject({ code: 1, stdout: expect.stringContaining('It has been edited.') });
  expect(amounts()).toEqual([]);

  await approve('two', '--revision', '1');
  expect(amounts()).toEqual([8000]);
  expect((await run('two', 'list', '--status', 'resumed', '--decided-by', 'one')).stdout).toContain(
    '[Completed]',
  );
  expect((await run('two', 'cancel', small)).stdout).toContain('Cancelled by two.');
  expect(await run('two', 'cancel', id)).toMatchObject(refusal('nothing was cancelled'));
  expect(await run('two', 'approve-all', '--yes')).toMatchObject(refusal('--yes needs ids'));
});

inTerminal('approves several as they were shown: none that came, or was edited, afterwards', async () => {
  const { ask, open, vote, amounts, shown } = await start();
  await ask(200);
  const large = await ask(9000);
  const terminal = await open('two', 'approve-all --order asc --reason Fine.');
  await terminal.sees('"amount": 200');
  await terminal.sees('"amount": 9000');
  await terminal.sees('Approve these 2?');
  const late = await ask(300);
  await vote('one', large, editTo(40_000));
  await terminal.answer('[y/N] ', 'y');
  await terminal.sees('was changed after you saw it');
  expect(await terminal.exited).toBe(1);
  await expect.poll(amounts).toEqual([200]);
  expect([(await shown(late)).status, (await shown(large)).status]).toEqual(['pending', 'pending']);
});

inTerminal('watches what is mine, riskiest first, and asks again after an edit by someone else', async () => {
  const { ask, open, vote, amounts, shown } = await start();
  const small = await ask(200);
  await ask(7000, { user: 'one@example.com' });
  const large = await ask(9000);
  const terminal = await open('one', 'watch --sort risk');
  await terminal.sees('"amount": 9000');
  await terminal.sees(MENU);
  await vote('two', large, editTo(8000));
  await terminal.answer('Enter goes on', '');
  await terminal.sees('amount: 9000 → 8000');
  await terminal.answer(MENU, 'f');
  await terminal.answer('FIELD=VALUE: ', 'amount=6000');
  await terminal.answer('[y/N] ', 'y');
  await terminal.answer('Reason (required): ', 'Less.');
  await terminal.sees('Not decided, with 1 of 2 approvals: one@example.com');

  await terminal.sees('"amount": 200');
  await terminal.answer(MENU, 'cancel');
  await terminal.answer('[y/N] ', 'y');
  await terminal.sees('Waiting for calls');
  expect(terminal.output()).not.toContain('"amount": 7000');
  expect([amounts(), (await shown(small)).status]).toEqual([[], 'cancelled']);
});
