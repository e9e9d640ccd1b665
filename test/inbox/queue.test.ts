// @module-tag system
import { expect } from 'vitest';
import { refund } from '../support/shop.ts';
import { enter, inBrowser, openInbox, openLink, press, shown, useBrowser } from './browser.ts';
import { startCompany, wipe } from './company.ts';

useBrowser();

/** The amount or the database of each row. */
const rows = (page) =>
  expect.poll(async () =>
    (await page.locator('.question').allInnerTexts()).map((text) => text.split(/[ ?]/)[1]).join(' '),
  );

inBrowser(
  'opens on what I may decide, highest risk first, and sorts and filters on the gateway',
  async () => {
    const desk = await startCompany();
    await desk.suspend([refund(10)], { user: 'customer-7' });
    await desk.suspend([wipe]);
    const large = await desk.suspend([refund(9000)]);
    await desk.suspend([refund(2000)]);
    await desk.decideAs('bob', large, { approved: true });
    const page = await openInbox(desk, { name: 'sam', timezoneId: 'Pacific/Kiritimati' });
    await rows(page).toBe('staging 2000 10');
    await page.getByLabel('Show').selectOption('All waiting');
    await rows(page).toBe('staging 9000 2000 10');
    await shown(page, 'nav .count').toBe('3');
    for (const [sort, order] of [
      ['Deadline', '2000 10 staging 9000'],
      ['Newest', '2000 9000 staging 10'],
      ['Oldest', '10 staging 9000 2000'],
    ]) {
      await page.getByLabel('Sort').selectOption(sort);
      await rows(page).toBe(order);
    }

    await page.getByText('Filters').click();
    const day = new Date(large.created_at * 1000).toLocaleDateString('sv', {
      timeZone: 'Pacific/Kiritimati',
    });
    for (const [label, text, found] of [
      ['Asked by or for', 'customer-7', '10'],
      ['Voted on by', 'bob', '9000'],
      ['For the group', 'finance', '9000'],
      ['To', '2020-01-01', ''],
      ['From', '2999-01-01', ''],
    ]) {
      await enter(page, label, text);
      await shown(page, '.list[aria-busy=false] summary .count').toBe('1');
      await rows(page).toBe(found);
      await page.getByRole('link', { name: 'Clear', exact: true }).click();
      await rows(page).toBe('10 staging 9000 2000');
    }
    await page.goto(`${desk.gateway.url}/inbox?show=all&reviewer=finance&since=${day}&until=${day}`);
    await rows(page).toBe('9000');
    await page.goto(`${desk.gateway.url}/inbox?since=soon`);
    await shown(page, '.list [role=alert]').toMatch(/since.*expected/);
  },
);

inBrowser('goes on to the next after each decision, by keyboard, and keeps a failure in sight', async () => {
  const desk = await startCompany();
  for (const list of [[refund(10)], [wipe], [refund(20)], [refund(30)]]) await desk.suspend(list);
  const page = await openInbox(desk);
  await rows(page).toBe('staging 10 20 30');
  await page.keyboard.press('j');
  for (const question of ['Wipe staging?', 'Refund 10 on A7?', 'Refund 20 on A7?']) {
    await shown(page, '.call h2').toBe(question);
    await page.keyboard.press('a');
    await shown(page, 'button:focus[aria-disabled=false]').toBe('Approve');
    await page.keyboard.press('Enter');
  }
  await shown(page, '.call h2').toBe('Refund 30 on A7?');
  await shown(page, '.receipts li').toBe(
    'Approved, then failed Wipe staging? Dismiss | Approved Refund 20 on A7?',
  );
  expect(desk.paid()).toEqual([10, 20]);

  await page.getByRole('link', { name: 'History' }).click();
  await shown(page, '.row .badge').toBe('Approved | Approved, then failed | Approved');
  await shown(page, '.row:has(.good) .question').toBe('Refund 20 on A7? | Refund 10 on A7?');
  await page.locator('.receipts a').first().click();
  await shown(page, '.detail').toMatch(/Approved, then failed by alice.*wipe failed/);
  expect(await page.locator('.detail .good').count()).toBe(0);
});

inBrowser('takes no second Enter for the request that has just appeared', async () => {
  const desk = await startCompany();
  const first = await desk.suspend([refund(10)]);
  const second = await desk.suspend([refund(20)]);
  const page = await openLink(desk, first, { hasClock: true });
  await rows(page).toBe('10 20');
  await page.locator('.call .primary[aria-disabled=false]').waitFor();
  await page.clock.pauseAt(Date.now() + 10_000);
  const sent = [];
  page.on('request', (request) => request.url().endsWith('/resume') && sent.push(request.postDataJSON()));
  await page.keyboard.press('a');
  await page.keyboard.press('Enter');
  await shown(page, '.call h2').toBe('Refund 20 on A7?');
  await page.keyboard.press('a');
  await page.keyboard.press('Enter');
  await shown(page, 'button:focus[aria-disabled=true]').toBe('Approve');
  expect(sent).toMatchObject([{ suspension_id: first.id, decisions: [{ revision: 0 }] }]);
  expect((await desk.now(second)).status).toBe('pending');
});

inBrowser('moves no row under the pointer, and keeps the row that has the focus', async () => {
  const desk = await startCompany();
  const first = await desk.suspend([refund(10)]);
  const second = await desk.suspend([refund(20)]);
  const page = await openInbox(desk);
  await rows(page).toBe('10 20');
  const row = page.locator(`[data-row=${second.id}] .row`);
  await row.hover();
  const box = await row.boundingBox();
  await desk.decideAs('bob', first, { approved: false });
  await desk.suspend([wipe]);
  await shown(page, '.held-back').toBe('1 new');
  await shown(page, '.gone').toContain('Refund 10');
  expect(await row.boundingBox()).toEqual(box);
  await page.mouse.move(900, 400);
  await rows(page).toBe('staging 20');

  await row.focus();
  await desk.decideAs('bob', second, { approved: false });
  await shown(page, '.gone :focus').toContain('Refund 20');
});

inBrowser('cancels a run after asking once more', async () => {
  const desk = await startCompany();
  const suspension = await desk.suspend();
  const page = await openLink(desk, suspension);
  await press(page, 'Cancel the run…');
  await shown(page, 'button:focus').toBe('Keep it');
  await press(page, 'Cancel the run');
  await shown(page, '.detail').toContain('Cancelled by alice.');
  expect((await desk.now(suspension)).status).toBe('cancelled');
});
