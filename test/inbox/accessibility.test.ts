// @module-tag system
import { call } from '../support/desk.ts';
import { signInAtProvider } from '../support/identity-provider.ts';
import { refund } from '../support/shop.ts';
import { BEFORE, checkLooks, inBrowser, openInbox, press, shown, useBrowser } from './browser.ts';
import { ORDER, startCompany, wipe } from './company.ts';

useBrowser();

inBrowser.each([1200, 340])(
  'passes the accessibility rules and fits the screen in the inbox, the audit log and the providers, light and dark, %i pixels wide',
  { timeout: 240_000 },
  async (width) => {
    const roles = ['reviewer', 'auditor', 'admin', 'owner'];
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

    const check = (view, selector) => checkLooks(page, view, selector);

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
