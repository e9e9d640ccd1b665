// @module-tag system
import { expect, it } from 'vitest';
import { call, keyOf, startCrashedDesk, startDesk } from '../support/desk.ts';
import { runCli } from '../support/process.ts';
import { asStored, calls, refund } from '../support/shop.ts';

const commandOn =
  ({ gateway }, env) =>
  (...args) =>
    runCli(['approvals', ...args], { env: { SLUICE_URL: gateway.url, SLUICE_KEY: keyOf('alice'), ...env } });
const refusal = (cause) => ({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });

it('lists, shows and approves, by the id of a suspension or of an unstored response', async () => {
  const desk = await startDesk();
  const approvals = commandOn(desk);
  expect((await approvals('list')).stdout).toBe('Nothing is waiting.\n');
  const suspension = await desk.suspend([refund()], { store: false });
  const { id, response_id } = suspension;
  await desk.suspend([call('confirm')]);

  const row = new RegExp(`${id} +pending +high +\\d+s +7d +checkout +Refund 250 on A7\\?`);
  expect((await approvals('list')).stdout).toMatch(row);
  expect(JSON.parse((await approvals('list', '--risk', 'high', '--json')).stdout).map(asStored)).toEqual([
    suspension,
  ]);
  expect((await approvals('show', response_id)).stdout).toMatch(/user\n {2}│ Refund A7\..*"amount": 250/s);

  const approved = await approvals('approve', response_id, '--arguments', '{"order":"A7","amount":200}');
  expect(approved.stdout).toBe(
    'shop/refund: Edited and approved by alice\n  refund completed: refunded 200 on A7\n  │ Done.\nThe run finished.\n',
  );
  expect(await approvals('reject', id)).toEqual(refusal("decided differently by 'alice'"));
  expect(desk.paid()).toEqual([200]);
});

it('decides call by call, reading each answer as its form asks', async () => {
  const desk = await startDesk();
  const approvals = commandOn(desk, { SLUICE_URL: `${desk.gateway.url}/v1/` });
  const answers = {
    confirm: 'no',
    text: '12',
    number: '12',
    select: 'Production',
    multiselect: 'prod, canary',
    quote: '{"price":1,"currency":"USD","rush":true}',
  };
  const suspension = await desk.suspend([...Object.keys(answers).map((name) => call(name)), refund()]);
  const answer = (index, value) =>
    approvals('answer', suspension.id, value, '--call', suspension.calls[index].call_id);

  expect(await approvals('answer', suspension.id, 'yes')).toEqual(refusal('Name one with --call'));
  expect(await answer(2, '0x10')).toEqual(refusal('Give a number'));
  expect(await answer(2, '9007199254740993')).toEqual(refusal('too large to be sent as an exact number'));
  expect(await answer(3, 'moon')).toEqual(refusal('one of ["staging","prod","canary"]'));
  await Promise.all(Object.values(answers).map((value, index) => answer(index, value)));
  const last = JSON.parse(
    (await approvals('reject', suspension.id, '--reason', 'Too much.', '--json')).stdout,
  );

  expect(last.response.status).toBe('completed');
  expect(last.suspension.calls.map(({ decision }) => decision.output ?? decision.reason)).toEqual([
    false,
    '12',
    12,
    'prod',
    ['prod', 'canary'],
    { price: 1, currency: 'USD', rush: true },
    'Too much.',
  ]);
});

it("never lets a repeated command approve a held response's next question", async () => {
  const desk = await startDesk();
  const approvals = commandOn(desk);
  const { suspension } = await desk.hold();
  desk.upstream.reply(calls(refund(900)));
  const { stdout } = await approvals('approve', suspension.response_id);
  const [next] = await desk.pending();
  expect(stdout).toContain(`The run needs another decision. See ${next.id}.`);
  expect(await approvals('approve', suspension.response_id)).toEqual(refusal('has suspended more than once'));
  expect(desk.paid()).toEqual([250]);

  desk.upstream.reply(calls(refund(901)), { status: 400, body: { error: { message: 'No.' } } });
  const failed = await approvals('approve', next.id, '--remember');
  expect(failed).toMatchObject({ code: 2, stdout: expect.stringContaining('The run failed') });
  expect(desk.paid()).toEqual([250, 900, 901]);
});

it('runs a call that a crash cut off again only when it is named', async () => {
  const desk = await startCrashedDesk();
  const approvals = commandOn(desk);
  const { id, calls } = desk.suspension;
  expect(await approvals('approve', id)).toEqual(refusal(`--call: ${calls[0].call_id} (recovery, refund)`));
  expect((await approvals('approve', id, '--call', calls[0].call_id, '--no-wait')).stdout).toMatch(
    /Run again by alice\nThe run goes on as resp_/,
  );
  await expect.poll(desk.paid).toEqual([250, 250]);
});

it('escapes control characters wherever they come from, and keeps JSON exact', async () => {
  const desk = await startDesk();
  const approvals = commandOn(desk);
  const text = 'a\u001B[2J\u009B\u202E\r\nThe run finished.';
  const suspension = await desk.suspend([call('send_mail', { subject: text })], { input: text });
  const printed = await Promise.all([
    approvals('list'),
    approvals('show', suspension.id),
    approvals('show', suspension.id, '--json'),
  ]);
  desk.upstream.reply(text);
  printed.push(await approvals('approve', suspension.id));
  for (const { stdout } of printed) {
    expect(stdout).toContain('a\\u001b[2J\\u009b\\u202e');
    expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  }
  expect(asStored(JSON.parse(printed[2].stdout))).toEqual(suspension);
  expect(printed[3].stdout.match(/^The run finished/gm)).toHaveLength(1);
});

it('names the cause of each mistake', async () => {
  const desk = await startDesk();
  const mistakes = [
    [{ SLUICE_KEY: '' }, ['list'], 'needs a key. Set SLUICE_KEY'],
    [{ SLUICE_KEY: 'wrong' }, ['list'], 'does not know the key'],
    [{ SLUICE_KEY: 'two\nlines' }, ['list'], 'SLUICE_KEY has a character'],
    [{ SLUICE_KEY: keyOf('ops') }, ['list'], 'needs the role caller or reviewer'],
    [{ SLUICE_URL: 'localhost:8080' }, ['list'], 'SLUICE_URL must be an address'],
    [{}, ['list', '--status', 'open'], 'pending'],
    [{}, ['show', 'A7'], 'Expected the id of a suspension'],
    [{}, ['approve', 'resp_gone'], 'no suspension of the response'],
    [{}, ['watch'], 'needs a terminal'],
  ];
  for (const [env, args, cause] of mistakes)
    expect(await commandOn(desk, env)(...args)).toEqual(refusal(cause));
  await desk.stop();
  expect(await commandOn(desk)('list')).toEqual(refusal('Cannot reach the gateway'));
});
