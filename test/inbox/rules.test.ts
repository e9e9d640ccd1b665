// @module-tag system
import { expect } from 'vitest';
import { call } from '../support/desk.ts';
import { refund } from '../support/shop.ts';
import { inBrowser, NEXT, openLink, press, shown, useBrowser } from './browser.ts';
import { ORDER, startCompany } from './company.ts';

useBrowser();

const box = (page, name) => page.getByRole('textbox', { name });

inBrowser("edits by a form from the tool's schema, and leaves the rest exactly as it was", async () => {
  const desk = await startCompany();
  const extras = { memo: 'a\r\nb', blank: '', nothing: null };
  const suspension = await desk.suspend([call('order', { ...ORDER, ...extras })]);
  const page = await openLink(desk, suspension);
  await press(page, 'Edit');
  await page.getByRole('combobox', { name: 'speed' }).selectOption({ label: 'express' });
  await box(page, 'city').fill('Bergen');
  await shown(page, '.call h2').toBe('Order from Acme, to Bergen?');
  await box(page, 'floor').fill('');
  await press(page, 'Remove lines 1');
  await press(page, 'Add to lines');
  const added = page.getByRole('group', { name: 'lines 2' });
  await box(added, 'part').fill('tap');
  await box(added, 'count').fill('1,5');
  await shown(page, '.call [role=alert]').toContain('Give a number');
  await box(added, 'count').fill('7');
  await press(page, 'Add gift');
  await box(page, /^note/).fill('Enjoy');
  await press(page, 'Write it as JSON');
  await press(page, 'Back to the form');
  await shown(page, '.diff').toMatch(
    /speed "standard" → "express".*address\.city "Oslo" → "Bergen".*address\.floor 3 → null/,
  );
  await press(page, 'Approve with changes');

  await shown(page, NEXT).toContain('The run finished');
  await shown(page, '.call h2').toBe('Order from Acme, to Bergen?');
  const [{ decision }] = (await desk.now(suspension)).calls;
  expect(JSON.parse(decision.arguments)).toEqual({
    supplier: 'Acme',
    speed: 'express',
    address: { city: 'Bergen', floor: null },
    lines: [ORDER.lines[1], { part: 'tap', count: 7 }],
    gift: { note: 'Enjoy' },
    ...extras,
  });
});

inBrowser('says who asked and for whom, and why the reader may not approve', async () => {
  const desk = await startCompany();
  const suspension = await desk.suspend([refund(9000)], {
    user: 'alice',
    metadata: { ticket: '<b>T-1</b>' },
  });
  const alice = await openLink(desk, suspension);
  await shown(alice, '.origin').toMatch(/Asked by checkout for alice.*ticket <b>T-1<\/b>/);
  await shown(alice, '.why-not').toContain('somebody else must approve it');
  await shown(alice, '.call button').toBe('Reject');
  const sam = await openLink(desk, suspension, { name: 'sam' });
  await shown(sam, '.why-not').toContain('needs the group finance');
  await shown(sam, '.call button').toBe('');
});

inBrowser('asks for the reason that a rule requires, also of an edit into that rule', async () => {
  const desk = await startCompany();
  const suspension = await desk.suspend([refund(2000), refund(10)]);
  const page = await openLink(desk, suspension);
  const [large, small] = await page.locator('.call').all();
  await press(large, 'Approve');
  await shown(large, '[role=alert]').toBe('The rule requires a reason.');
  await page.keyboard.type('Receipt seen.');
  await press(large, 'Approve');
  await shown(large, '.decision').toContain('Receipt seen.');

  await press(small, 'Edit');
  await box(small, 'amount').fill('1500');
  await press(small, 'Approve with changes');
  await shown(small, '[role=alert]').toContain('requires a `reason`');
  await box(small, 'Reason').fill('With postage.');
  await press(small, 'Approve with changes');
  await expect.poll(() => desk.paid().sort()).toEqual([1500, 2000]);
});

inBrowser("never approves another's edit unseen, even before the page has heard of it", async () => {
  const desk = await startCompany();
  const suspension = await desk.suspend([refund(9000)]);
  const page = await openLink(desk, suspension);
  await page.route(
    '**/resume',
    async (route) => {
      await desk.decideAs('bob', suspension, { approved: true, arguments: { order: 'A7', amount: 20_000 } });
      await route.continue();
    },
    { times: 1 },
  );
  const refused = page.waitForResponse('**/resume');
  await press(page, 'Approve');
  expect((await refused).status()).toBe(409);
  await shown(page, '.call').toMatch(
    /Refund 20000 on A7\?.*amount 9000 → 20000.*bob changed this while you had it open/,
  );
  await shown(page, '.call button:visible').toBe('I have read the change');
  expect(desk.paid()).toEqual([]);
  await press(page, 'I have read the change');
  await press(page, 'Approve');
  await expect.poll(desk.paid).toEqual([20_000]);
});

inBrowser(
  'leaves an edit that needs a second approval waiting, and agrees to a proposed result',
  async () => {
    const desk = await startCompany();
    const suspension = await desk.suspend([refund(9000)]);
    const page = await openLink(desk, suspension);
    await press(page, 'Edit');
    await box(page, 'amount').fill('8000');
    await press(page, 'Approve with changes');
    await shown(page, '.call').toMatch(
      /amount 9000 → 8000.*You have approved refund.*1 of 2 approvals alice/,
    );

    await desk.decideAs('bob', suspension, { output: 'Paid by cheque.' });
    await shown(page, '.call').toContain(
      'bob proposes this result, in place of running the call: Paid by cheque.',
    );
    await press(page, 'I have read the change');
    await shown(page, '.call button').toBe('Agree to this result | Run the call instead | Edit | Reject');
    await press(page, 'Agree to this result');
    await shown(page, NEXT).toContain('The run finished');
    expect(desk.resultsSeen()).toEqual(['Paid by cheque.']);
    expect(desk.paid()).toEqual([]);
  },
);
