import { expect, it } from 'vitest';
import { isSuspension, Sluice } from '../../client/index.ts';
import { call, startCrashedDesk, startDesk } from '../support/desk.ts';
import { calls, declared, refund } from '../support/shop.ts';

async function start(config) {
  const desk = await startDesk(config);
  return { ...desk, sluice: new Sluice(desk.gateway.client) };
}

it.each([
  ['attached tools', {}, {}],
  ['declared tools', {}, declared()],
  ['store: false', {}, { store: false }],
  ['a background run', {}, { background: true }],
  ['an alias that holds', { alias: { hold: '5m' } }, {}],
])('runs to the answer through several approvals, with %s', async (_, config, fields) => {
  const { sluice, upstream, request, paid, resultsSeen } = await start(config);
  upstream.reply(calls(refund(150), refund(900)), calls(refund(300)), 'All settled.');
  const verdicts = {
    'Refund 150 on A7?': true,
    'Refund 900 on A7?': false,
    'Refund 300 on A7?': { approved: true, arguments: { order: 'A7', amount: 200 } },
  };
  const result = await sluice.run(request(fields), {
    onApprovalRequest: async ({ prompt }) => verdicts[prompt],
  });
  expect(result).toMatchObject({ suspension: null, response: { output_text: 'All settled.' } });
  expect(paid()).toEqual([150, 200]);
  expect(resultsSeen()[1]).toContain('rejected');
});

it('streams every response of a run, and answers forms with a callback of their own', async () => {
  const { sluice, upstream, request, resultsSeen } = await start();
  upstream.reply({ text: 'Asking. ', ...calls(refund(), call('number')) }, { text: ['All ', 'settled.'] });
  const deltas = [];
  const { response } = await sluice.run(request(), {
    onApprovalRequest: () => true,
    onInputRequest: () => ({ output: 3 }),
    onEvent: (event) => event.type === 'response.output_text.delta' && deltas.push(event.delta),
  });
  expect([deltas.join(''), response.output_text]).toEqual(['Asking. All settled.', 'All settled.']);
  expect(resultsSeen()).toEqual(['refunded 250 on A7', '3']);
});

it('returns the suspension without a callback, and continues past what others decided', async () => {
  const { sluice, upstream, request, paid, decideAs } = await start();
  upstream.reply(calls(refund(150), refund(900)));
  const { response, suspension } = await sluice.run(request());
  expect(suspension).toMatchObject({ status: 'pending', response_id: response.id });

  const onApprovalRequest = ({ prompt }) => (prompt.includes('150') ? true : undefined);
  const halfway = await sluice.continue(response.id, { onApprovalRequest });
  expect(halfway.suspension.calls.map(({ decision }) => decision?.by)).toEqual(['checkout', undefined]);
  expect(paid()).toEqual([]);

  await decideAs('alice', suspension, { approved: false });
  expect(await sluice.continue(response.id)).toMatchObject({
    suspension: null,
    response: { output_text: 'Done.' },
  });
  expect(paid()).toEqual([150]);
});

it('never takes an approval callback for consent to repeat a call that a crash cut off', {
  tags: 'system',
}, async () => {
  const desk = await startCrashedDesk();
  const sluice = new Sluice(desk.gateway.client);
  const { response_id } = desk.suspension;
  const left = await sluice.continue(response_id, { onApprovalRequest: () => true });
  expect(left.suspension.calls).toMatchObject([{ kind: 'recovery', decision: null }]);
  const { response } = await sluice.continue(response_id, {
    onRecoveryRequest: () => ({ output: 'It was paid.' }),
  });
  expect([response.status, desk.paid()]).toEqual(['completed', [250]]);
});

it.each([false, true])('resumes call by call, with stream: %s', async (stream) => {
  const { sluice, suspend, paid } = await start();
  const { response_id, calls } = await suspend([refund(150), refund(900)]);
  const [first, second] = calls.map(({ call_id }) => ({ call_id, approved: true, stream }));
  const waiting = await sluice.resume(response_id, first);
  expect([isSuspension(waiting), waiting.status]).toEqual([true, 'pending']);

  const next = await sluice.resume(response_id, second);
  let text = next.output_text ?? '';
  if (stream)
    for await (const event of next) if (event.type === 'response.output_text.delta') text += event.delta;
  expect([isSuspension(next), text, paid().sort()]).toEqual([false, 'Done.', [150, 900]]);
  await expect(sluice.resume(response_id, { ...second, approved: false })).rejects.toMatchObject({
    status: 409,
    code: 'decision_conflict',
  });
});

it('throws when a streamed run fails, as it does for an unstreamed one', async () => {
  const { sluice, upstream, request } = await start();
  for (const options of [{}, { onEvent() {} }]) {
    upstream.reply(calls(refund()), { status: 400, body: { error: { message: 'No.' } } });
    await expect(sluice.run(request(), { ...options, onApprovalRequest: () => true })).rejects.toMatchObject({
      code: 'upstream_rejected',
    });
  }
});

it('lists suspensions across pages, and stops a run when its signal aborts', async () => {
  const { sluice, suspend, upstream, request } = await start();
  const ids = [];
  for (let count = 0; count < 101; count++) ids.push((await suspend()).id);
  const listed = [];
  for await (const { id } of sluice.suspensions({ status: 'pending' })) listed.push(id);
  expect(listed).toEqual(ids.sort().reverse());
  expect((await sluice.suspension(ids[0])).requested_by).toBe('checkout');

  const stop = new AbortController();
  upstream.reply({ text: 'Slowly', ending: 'hang' });
  await expect(sluice.run(request(), { signal: stop.signal, onEvent: () => stop.abort() })).rejects.toThrow(
    /abort/i,
  );
});
