// @module-tag system
import { join } from 'node:path';
import { expect } from 'vitest';
import { call } from '../support/desk.ts';
import { signInAtProvider } from '../support/identity-provider.ts';
import { refund } from '../support/shop.ts';
import { BEFORE, inBrowser, openInbox, press, shown, useBrowser, violationsOn } from './browser.ts';
import { ORDER, startCompany, wipe } from './company.ts';

useBrowser();

/** A folder for a picture of each view. */
const { INBOX_SCREENSHOTS } = process.env;

inBrowser.each([1200, 340])(
  'passes the accessibility rules and fits the screen in every view, light and dark, %i pixels wide',
  { timeout: 240_000 },
  async (width) => {
    const roles = ['reviewer', 'auditor', 'admin'];
    const desk = await startCompany({
      people: [{ email: 'ana@example.com', tenants: ['*'], roles, groups: ['finance'] }],
    });
    const large = await desk.suspend([refund(9000)], {
      user: 'customer-7',
      metadata: { ticket: 'T-4812', channel: 'chat' },
    });
    await desk.decideAs('bob', large, { approved: true, reason: 'The parcel came back unopened.' });
    const failing = await desk.suspend([wipe]);
    const order = await desk.suspend([call('order', ORDER)]);
    await desk.suspendAbroad([refund(2000)]);
    const mixed = await desk.suspend([
      call('send_mail', { subject: 'x'.repeat(300) }),
      call('select'),
      call('quote'),
    ]);
    const page = await openInbox(desk, { name: null, viewport: { width, height: 800 } });
    const open = ({ id }) => page.evaluate((hash) => location.assign(hash), `#${id}`);

    async function check(view, selector) {
      await page.locator(selector).first().waitFor();
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        expect.soft(await violationsOn(page), `${view}, ${colorScheme}`).toEqual([]);
        if (INBOX_SCREENSHOTS)
          await page.screenshot({ path: join(INBOX_SCREENSHOTS, `${view}-${width}-${colorScheme}.png`) });
      }
      const tooWide = (elements) =>
        elements.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.className);
      expect
        .soft(await page.locator('html, nav, main, .detail, .rows, dialog').evaluateAll(tooWide), view)
        .toEqual([]);
    }

    await check('sign-in', 'form');
    await press(page, 'Continue with single sign-on');
    await signInAtProvider(page, 'ana');
    await page.getByText('Filters').click();
    await check('list', '.row');
    await page.getByText('Filters').click();
    await page.getByLabel('Select all').check();
    await press(page, 'Review 5');
    await check('bulk', 'dialog');
    await press(page, 'Close');
    await page.getByLabel('Select all').uncheck();

    await open(failing);
    await press(page, 'Approve');
    await shown(page, '.receipts').toContain('failed');
    await check('votes', '.votes');
    await desk.decideAs('alice', large, { approved: true, arguments: { order: 'A7', amount: 8000 } });
    await press(page, 'Cancel the run…');
    await check('changed', '.amendment');
    await open(order);
    await press(page, 'Edit');
    await page.getByRole('textbox', { name: 'city' }).fill('Bergen');
    await check('edit', '.diff');
    await open(mixed);
    await shown(page, BEFORE).toContain('Refund A7.');
    await check('forms', '.option');

    await page.getByRole('link', { name: 'History' }).click();
    await page.locator('.row').click();
    await check('history', '.decision .badge');
    await page.getByRole('link', { name: 'Audit' }).click();
    await page.getByLabel('Tenant').selectOption('default');
    await page.locator('.entries summary').nth(2).click();
    await check('audit', '.entries .well');
    await page.getByRole('link', { name: 'Providers' }).click();
    await check('providers', '.target');
  },
);
