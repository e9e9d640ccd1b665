// @module-tag system
import { expect } from 'vitest';
import { suspendRefund } from '../support/demo.ts';
import { call, keyOf, startDesk } from '../support/desk.ts';
import { spawnGateway } from '../support/process.ts';
import { refund } from '../support/shop.ts';
import {
  BEFORE,
  enter,
  inBrowser,
  NEXT,
  openInbox,
  openLink,
  press,
  shown,
  signIn,
  useBrowser,
  violationsOn,
} from './browser.ts';

useBrowser();

inBrowser('signs in with a key, keeps it for the tab or the device, and forgets it', async () => {
  const desk = await startDesk();
  const page = await openInbox(desk, { name: null });
  async function inNewTab() {
    const tab = await page.context().newPage();
    await tab.goto(page.url());
    return tab;
  }
  for (const key of ['wrong', 'clé…']) {
    await signIn(page, key);
    await shown(page, '[role=alert]').toBe('The gateway does not know this key.');
  }
  await signIn(page, ` ${keyOf('alice')} `);
  await shown(page, '.empty').toContain('Nothing is waiting');
  await shown(page, 'nav').toBe('Waiting History Grants Runs');
  await shown(await inNewTab(), 'h1').toBe('Sign in to Sluice');

  await press(page, 'Sign out');
  await page.getByLabel('Stay signed in').check();
  await signIn(page, keyOf('bob'));
  await shown(page, '.who').toBe('bob');
  await shown(await inNewTab(), '.who').toBe('bob');
  await press(page, 'Sign out');
  await page.reload();
  await shown(page, 'h1').toBe('Sign in to Sluice');
});

inBrowser('needs no key on a first start, and approves the demo by keyboard alone', async () => {
  const gateway = await spawnGateway(null);
  const page = await openInbox({ gateway }, { name: null });
  await shown(page, '.empty').toContain('Nothing is waiting');
  await suspendRefund(gateway);
  await expect.poll(() => page.title()).toBe('(1) Sluice');
  await page.keyboard.press('j');
  await shown(page, '.call').toContain('Refund 250 on A7?');
  await page.keyboard.press('r');
  await page.getByLabel('Reason').press('Escape');
  await shown(page, '.call button').toBe('Approve | Edit | Reject');
  await page.keyboard.press('a');
  await shown(page, 'button:focus[aria-disabled=false]').toBe('Approve');
  await page.keyboard.press('Enter');
  await shown(page, NEXT).toContain('Refunded 250 on order A7');
});

inBrowser('filters the live list, finds its place after a reload, and keeps a history', async () => {
  const desk = await startDesk();
  const page = await openInbox(desk);
  await desk.suspend([call('send_mail', { subject: 'Hello' })]);
  const small = await desk.suspend([refund(150)]);
  await desk.suspend([refund(900)]);
  await shown(page, '.question').toBe('Refund 150 on A7? | Refund 900 on A7? | Send “Hello”?');
  await page.getByText('Filters').click();
  await enter(page, 'Toolset', 'office');
  await shown(page, '.question').toBe('Send “Hello”?');
  await page.getByLabel('Risk', { exact: true }).selectOption('high');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await page.getByLabel('Search').fill('refund 150 a7?');
  await shown(page, '.question').toBe('Refund 150 on A7?');
  await page.locator('.row').click();
  expect(page.url()).toBe(`${desk.gateway.url}/inbox?search=refund+150+a7%3F#${small.id}`);

  await page.reload();
  await shown(page, '.question').toBe('Refund 150 on A7?');
  await page.getByRole('button', { name: 'Approve' }).waitFor();
  await desk.decideAs('bob', small, { approved: false, reason: 'No receipt.' });
  await shown(page, '.call').toMatch(/bob decided first.*Rejected by bob.*No receipt\./);

  await page.goto(`${desk.gateway.url}/inbox?view=history`);
  await shown(page, '.row').toMatch(/^Refund 150 on A7\? Rejected shop\/refund by bob [^|]*$/);
  await page.locator('.row').click();
  await shown(page, NEXT).toContain('The run finished');
  await page.goto(`${desk.gateway.url}/inbox?view=history#susp_gone`);
  await shown(page, '.detail').toContain('There is no suspension "susp_gone"');
});

inBrowser('reaches every suspension of a list longer than a page', async () => {
  const desk = await startDesk();
  for (let amount = 101; amount <= 205; amount++) await desk.suspend([refund(amount)]);
  const page = await openInbox(desk);
  await shown(page, '.count').toBe('100+');
  await press(page, 'Show more');
  await shown(page, '.question').toMatch(/^Refund 101 .* Refund 205 on A7\?$/);
  await shown(page, '.count').toBe('105');
});

inBrowser('shows markup as text, and invisible characters as their code points', async () => {
  const desk = await startDesk();
  const markup = '<img src=x onerror=alert(1)><script>alert(2)</script>';
  const text = `${markup} a\u202Eb\u200Bc\u{E0041}d\u001B ❤️`;
  const visible = `${markup} aU+202EbU+200BcU+E0041dU+001B ❤️`;
  const page = await openLink(
    desk,
    await desk.suspend([call('send_mail', { subject: text, [text]: 1 })], { input: text }),
  );
  for (const part of ['.question', '.call h2', '.arguments dt', '.arguments dd', BEFORE])
    await shown(page, part).toContain(visible);
  await press(page, 'Edit');
  expect(await page.getByRole('textbox', { name: 'subject' }).inputValue()).toContain(
    'a\\u202eb\\u200bc\\udb40\\udc41d\\u001b',
  );
  await press(page, 'Cancel');
  desk.upstream.reply(text);
  await press(page, 'Approve');
  await shown(page, NEXT).toContain(`Assistant ${visible}`);
  expect(await page.locator('main :is(img, script)').count()).toBe(0);
  expect(await page.locator('main').textContent()).not.toMatch(/[\u202E\u200B]/);
});

inBrowser("shows an admin each provider's health", async () => {
  const desk = await startDesk();
  desk.upstream.reply('Hi.', { status: 429, headers: { 'retry-after': '120' } });
  for (const input of ['One', 'Two']) await desk.gateway.create({ model: 'main/m', input });
  const page = await openInbox(desk, { name: 'ops' });
  await shown(page, '.target').toMatch(
    /main\/m Cooling down Requests 2 Errors 1.*median \d+ ms.*rate_limited/,
  );
  await shown(page, 'nav').toBe('Providers');
  expect(await page.locator('.plot .errors').getAttribute('d')).toMatch(/^M[^M]+z$/);
  expect(await page.locator('.plot .points').getAttribute('d')).toMatch(/^M[^M]+h0$/);
  expect(await violationsOn(page)).toEqual([]);
});
