// @module-tag system
import { expect } from 'vitest';
import { refund } from '../support/shop.ts';
import { inBrowser, NEXT, openInbox, openLink, press, shown, useBrowser } from './browser.ts';
import { startCompany, wipe } from './company.ts';

useBrowser();

inBrowser('takes a large refund through two people who sign in, and signs one out', async () => {
  const desk = await startCompany({
    people: ['ana', 'ben'].map((name) => ({ email: `${name}@example.com`, groups: ['finance'] })),
  });
  const suspension = await desk.suspend([refund(9000)]);
  const ana = await openLink(desk, suspension, { person: 'ana' });
  await shown(ana, '.who').toBe('ana@example.com');
  await shown(ana, '.terms').toMatch(
    /shop\.refund\[0\], when args\.amount > 5000 Approvers finance, but not/,
  );
  await shown(ana, '.terms').toContain('Escalates to directors in 4h');
  await press(ana, 'Approve');
  await shown(ana, '.votes').toContain('1 of 2 approvals ana@example.com');
  await shown(ana, '.call button').toBe('Reject');
  await shown(ana, '.why-not').toContain('You have approved refund');
  expect(desk.paid()).toEqual([]);

  await press(await openLink(desk, suspension, { person: 'ben' }), 'Approve');
  await shown(ana, NEXT).toContain('The run finished');
  await shown(ana, '.call').not.toContain('decided first');
  expect(desk.paid()).toEqual([9000]);

  await press(ana, 'Sign out');
  await shown(ana, 'h1').toBe('Sign in to Sluice');
  expect((await ana.request.get(`${desk.gateway.url}/v1/key`)).status()).toBe(401);
});

inBrowser(
  "shows all of a person's tenants in one order, on one stream, with their rights in each",
  async () => {
    const desk = await startCompany({
      people: [
        { email: 'ana@example.com', tenants: ['default'] },
        {
          email: 'ana@example.com',
          tenants: ['europe'],
          roles: ['reviewer', 'auditor'],
          groups: ['finance'],
        },
      ],
    });
    await desk.suspend([refund(9001)]);
    await desk.suspend([refund(2000)]);
    await desk.suspendAbroad([refund(9002)]);
    const small = await desk.suspendAbroad([refund(20)]);
    const page = await openLink(desk, small, { person: 'ana' });
    await shown(page, '.origin').toContain('in europe');
    await shown(page, '.question').toBe('Refund 9002 on A7? | Refund 2000 on A7? | Refund 20 on A7?');
    await shown(page, '.row strong').toBe('europe | default | europe');

    const streams = [];
    page.on('request', (request) => request.url().endsWith('/events') && streams.push(request));
    await page.reload();
    await press(page, 'Approve');
    await expect.poll(desk.paid).toEqual([20]);
    await desk.suspendAbroad([wipe]);
    await shown(page, '.question').toMatch(/^Wipe staging\? \| Refund 9002/);
    expect(streams).toHaveLength(1);

    await page.getByText('Filters').click();
    await page.getByLabel('Tenant').selectOption('default');
    await shown(page, '.question').toBe('Refund 2000 on A7?');
    await page.getByRole('link', { name: 'Audit' }).click();
    await shown(page, '.entries').toContain('call.approved ana@example.com');
    await shown(page, '.entries').not.toContain('checkout');
  },
);

inBrowser('returns to the sign-in when the session ends in another tab', async () => {
  const desk = await startCompany({ people: [{ email: 'ana@example.com' }] });
  const page = await openInbox(desk, { person: 'ana' });
  await shown(page, '.empty').toContain('Nothing is waiting');
  const tab = await page.context().newPage();
  await tab.goto(page.url());
  await press(tab, 'Sign out');
  await shown(page, 'h1').toBe('Sign in to Sluice');
});
