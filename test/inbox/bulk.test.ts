// @module-tag system
import { expect } from 'vitest';
import { call } from '../support/desk.ts';
import { refund } from '../support/shop.ts';
import { inBrowser, openInbox, press, shown, useBrowser } from './browser.ts';
import { startCompany, wipe } from './company.ts';

useBrowser();

async function reviewAll(desk, count) {
  const page = await openInbox(desk);
  await shown(page, 'nav .count').toBe(`${count}`);
  await page.getByLabel('Select all').check();
  await press(page, `Review ${count}`);
  return page;
}

inBrowser('approves what it listed and nothing else, and reports on each', async () => {
  const desk = await startCompany();
  await desk.suspend([wipe]);
  const edited = await desk.suspend([refund(9000)]);
  await desk.suspend([refund(9500)]);
  await desk.suspend([refund(2000)]);
  const taken = await desk.suspend([refund(10)]);
  await desk.suspend([call('confirm')]);
  const page = await reviewAll(desk, 6);
  const listed =
    'database staging | order A7 amount 9000 | order A7 amount 9500 | order A7 amount 2000 | order A7 amount 10';
  await shown(page, '.bulk .arguments').toBe(listed);
  await shown(page, '.bulk .notice').toBe('Left out: It needs an answer.');

  await desk.decideAs('bob', edited, { approved: true, arguments: { order: 'A7', amount: 40_000 } });
  await desk.decideAs('bob', taken, { approved: false });
  const late = await desk.suspend([refund(30)]);
  await shown(page, '.question').toContain('Refund 30 on');
  await shown(page, '.bulk .arguments').toBe(listed);
  await press(page, 'Approve 5 calls');
  await shown(page, '.bulk [role=alert]').toBe('The rule requires a reason.');
  await page.getByLabel('Reason').fill('Checked.');
  await press(page, 'Approve 5 calls');

  await shown(page, '.bulk .summary').toBe('3 of 6 done, 2 not, 1 left out.');
  await shown(page, '.bulk .result').toBe(
    'Approved, then failed | Not done: It was changed after it was shown. | Waits for others | Approved | Not done: bob decided first.',
  );
  expect(desk.paid()).toEqual([2000]);
  expect((await desk.now(edited)).calls[0].approvals.by).toEqual(['bob']);
  expect((await desk.now(late)).status).toBe('pending');
});

inBrowser.each([
  ['Reject', 'Reject 2 calls', 'Rejected', 'resumed'],
  ['Cancel the runs', 'Cancel 2 runs', 'Cancelled', 'cancelled'],
])('%s, for several at once, passes over one that was edited', async (action, button, result, status) => {
  const desk = await startCompany();
  const edited = await desk.suspend([refund(9000)]);
  const plain = await desk.suspend([refund(10)]);
  const page = await reviewAll(desk, 2);
  await page.getByRole('radio', { name: action }).check();
  await desk.decideAs('bob', edited, { approved: true, arguments: { order: 'A7', amount: 6000 } });
  await press(page, button);
  await shown(page, '.bulk .result').toBe(`Not done: It was changed after it was shown. | ${result}`);
  expect([(await desk.now(edited)).status, (await desk.now(plain)).status]).toEqual(['pending', status]);
  await page.keyboard.press('Escape');
  await shown(page, 'dialog').toBe('');
});

inBrowser('selects by keyboard', async () => {
  const desk = await startCompany();
  for (const amount of [10, 20, 30]) await desk.suspend([refund(amount)]);
  const page = await openInbox(desk);
  await shown(page, 'nav .count').toBe('3');
  for (const key of 'jxjjxb') await page.keyboard.press(key);
  await shown(page, '.bulk h3').toBe('Refund 10 on A7? | Refund 30 on A7?');
});
