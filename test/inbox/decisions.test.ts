// @module-tag system
import { expect } from 'vitest';
import { call, startCrashedDesk, startDesk } from '../support/desk.ts';
import { calls, declared, lookup, refund } from '../support/shop.ts';
import { BEFORE, inBrowser, NEXT, openLink, press, shown, useBrowser } from './browser.ts';

useBrowser();

inBrowser('shows a call with its conversation, approves it, and streams what follows', async () => {
  const desk = await startDesk();
  const page = await openLink(desk, await desk.suspend([refund(250, { gate: 'bank' })], { store: false }));
  await shown(page, '.detail').toMatch(/Asked by checkout.*7d left.*Refund 250 on A7\?.*amount 250/);
  await shown(page, BEFORE).toContain('User Refund A7.');

  await press(page, 'Approve');
  await shown(page, '.call').toContain('Approved, running by alice');
  await shown(page, NEXT).toContain('The run goes on');
  desk.upstream.reply({ text: ['It is ', 'on its way'], ending: 'hang' });
  desk.open('bank');
  await shown(page, NEXT).toMatch(/It is on its way.*The run goes on/);
  desk.upstream.requests.at(-1).response.destroy();
  await shown(page, NEXT).toMatch(/refunded 250 on A7.*The run failed/);
  expect(await page.locator('.call').innerText()).not.toContain('decided first');
  expect(desk.paid()).toEqual([250]);
});

inBrowser('edits with a diff, shows refusals in place, and keeps the draft', async () => {
  const desk = await startDesk();
  const page = await openLink(desk, await desk.suspend([refund()], declared()));
  await press(page, 'Edit');
  await press(page, 'Write it as JSON');
  const editor = page.getByLabel('Arguments');
  await editor.fill('{"order": "A7", "amount": }');
  await shown(page, '.call [role=alert]').toContain('not valid JSON');
  expect(await page.getByRole('button', { name: 'Approve with changes' }).isDisabled()).toBe(true);

  for (const amount of ['9007199254740993', '1e999']) {
    await editor.fill(`{"order": "\\"12345678901234567891", "amount": ${amount}}`);
    await shown(page, '.call [role=alert]').toBe(`${amount} is too large to be sent as an exact number.`);
  }

  await editor.fill('{"order": "A7", "amount": -5}');
  await press(page, 'Approve with changes');
  await shown(page, '.call [role=alert]').toMatch(/^This does not fit: amount/);
  const other = await desk.suspend();
  await shown(page, '.count').toBe('2');
  await desk.decideAs('bob', other, { approved: false });
  await shown(page, '.count').toBe('1');
  expect(await editor.inputValue()).toContain('-5');

  await editor.fill('{"order": "A7", "amount": 200}');
  await shown(page, '.diff').toBe('amount 250 → 200');
  await press(page, 'Approve with changes');
  await shown(page, NEXT).toMatch(/refunded 200 on A7.*Done\..*The run finished/);
  await shown(page, '.call').toMatch(/Edited and approved by alice.*250 → 200/);
  await shown(page, '.question').toBe('Refund 250 on A7? (amount → 200)');
  expect(desk.paid()).toEqual([200]);
});

inBrowser('rejects one call with a reason and approves all the rest, but no question', async () => {
  const desk = await startDesk();
  const page = await openLink(
    desk,
    await desk.suspend([refund(900), refund(201), refund(202), call('confirm')]),
  );
  const first = page.locator('.call').first();
  await press(first, 'Reject');
  await page.getByLabel('Reason').fill('Far too much.');
  expect(await page.getByRole('button', { name: 'Approve all 3' }).isDisabled()).toBe(true);
  await press(first, 'Reject');
  await press(page, 'Approve all 2');
  await shown(page, '.verdict .badge').toBe('Rejected | Approved | Approved');
  expect(desk.paid()).toEqual([]);

  await press(page, 'Not now');
  await shown(page, NEXT).toContain('The run finished');
  expect(desk.paid().sort()).toEqual([201, 202]);
  expect(desk.resultsSeen()[0]).toContain('Far too much.');
  expect(desk.resultsSeen()[3]).toBe('false');
});

inBrowser('answers every type of form, and one made from an output schema', async () => {
  const desk = await startDesk();
  const names = ['confirm', 'text', 'optional', 'number', 'select', 'multiselect', 'quote', 'quote'];
  const suspension = await desk.suspend(names.map((name) => call(name)));
  const page = await openLink(desk, suspension);
  const [confirm, text, optional, number, select, multiselect, quote, asJson] = await page
    .locator('.call')
    .all();
  async function refused(card, problem) {
    await press(card, 'Send');
    await shown(card, '[role=alert]').toContain(problem);
  }

  await press(confirm, 'Ship it');
  await refused(text, 'needs an answer');
  await text.getByLabel('Your answer').fill('Two\nlines');
  await number.getByLabel('Your answer').fill('1,000');
  await refused(number, 'Give a number');
  await number.getByLabel('Your answer').fill('0');
  await select.getByLabel('Production').check();
  for (const label of ['staging', 'canary']) await multiselect.getByLabel(label).check();
  await refused(quote, 'This needs a value.');
  await quote.getByLabel('price').fill('-1');
  await quote.getByLabel('currency').selectOption({ label: 'EUR' });
  await quote.getByLabel('rush').selectOption({ label: 'No' });
  await press(quote, 'Add to parts');
  await quote.getByRole('textbox', { name: 'parts 1' }).fill('valve');
  await refused(quote, 'This does not fit: price');
  await quote.getByLabel('price').fill('12.5');
  await press(asJson, 'Write it as JSON');
  await asJson.getByLabel('Result').fill('{"price": 1, "currency": "USD", "rush": true}');
  for (const card of [text, optional, number, select, multiselect, quote, asJson]) await press(card, 'Send');

  await shown(page, NEXT).toContain('The run finished');
  expect((await desk.now(suspension)).calls.map(({ decision }) => decision.output)).toEqual([
    true,
    'Two\nlines',
    null,
    0,
    'prod',
    ['staging', 'canary'],
    { price: 12.5, currency: 'EUR', rush: false, parts: ['valve'] },
    { price: 1, currency: 'USD', rush: true },
  ]);
});

inBrowser('lets one of two racing reviewers win, and tells the other', async () => {
  const desk = await startDesk();
  const suspension = await desk.suspend();
  const [alice, bob] = await Promise.all(
    ['alice', 'bob'].map((name) => openLink(desk, suspension, { name })),
  );
  // Both decisions have left their pages before either reaches the gateway.
  const held = [];
  for (const page of [alice, bob]) await page.route('**/resume', (route) => held.push(route));
  await press(bob, 'Reject');
  await Promise.all([press(alice, 'Approve'), press(bob, 'Reject')]);
  await expect.poll(() => held).toHaveLength(2);
  await Promise.all(held.map((route) => route.continue()));

  for (const page of [alice, bob]) await shown(page, NEXT).toContain('The run finished');
  const { by } = (await desk.now(suspension)).calls[0].decision;
  const [winner, loser] = by === 'alice' ? [alice, bob] : [bob, alice];
  await shown(loser, '.call').toContain(`${by} decided first`);
  await shown(winner, '.call').not.toContain('decided first');
  expect(desk.paid()).toEqual(by === 'alice' ? [250] : []);
});

inBrowser("shows only what is new in a held run, and leads to the run's next question", async () => {
  const desk = await startDesk();
  desk.upstream.reply({ text: 'Looking it up.', calls: [lookup()] });
  const { stream, suspension } = await desk.hold();
  const page = await openLink(desk, suspension);
  desk.upstream.reply({ text: 'One more.', ...calls(refund(300)) });
  await press(page, 'Approve');
  await shown(page, NEXT).toMatch(/One more\..*needs another decision/);
  await shown(page, NEXT).toContain('refunded 250');
  await shown(page, NEXT).not.toMatch(/Looking it up|A7 was paid/);

  await page.getByRole('link', { name: 'Open it' }).click();
  await shown(page, '.call').toContain('Refund 300 on A7?');
  await press(page, 'Approve');
  await shown(page, NEXT).toContain('The run finished');
  expect((await stream.rest()).response.status).toBe('completed');
  expect(desk.paid()).toEqual([250, 300]);
});

inBrowser(
  'explains a call that a crash cut off, and records its result without running it again',
  async () => {
    const desk = await startCrashedDesk();
    const page = await openLink(desk, desk.suspension);
    await shown(page, '.call').toMatch(/Did refund take effect\?.*may or may not have taken effect/);
    await press(page, 'It did: record the result');
    await page.getByLabel('Result').fill('The bank shows it.');
    await press(page, 'Send');
    await shown(page, NEXT).toContain('The run finished');
    expect(desk.resultsSeen()).toEqual(['The bank shows it.']);
    expect(desk.paid()).toEqual([250]);
  },
);

inBrowser("offers a caller's key no buttons on a reviewer's call, and shows its cancellation", async () => {
  const desk = await startDesk({ policy: { decided_by: 'reviewer' } });
  const suspension = await desk.suspend();
  const page = await openLink(desk, suspension, { name: 'checkout' });
  await shown(page, '.call').toContain('needs the role reviewer');
  expect(await page.locator('.call button').count()).toBe(0);
  await desk.gateway.request('POST', `/v1/responses/${suspension.response_id}/cancel`);
  await shown(page, '.detail').toContain('The run was cancelled');
  await shown(page, '.detail').toContain('Cancelled by');
});
