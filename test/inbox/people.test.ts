// @module-tag system
import { expect } from 'vitest';
import { startDesk } from '../support/desk.ts';
import { startIdentityProvider } from '../support/identity-provider.ts';
import { refund } from '../support/shop.ts';
import { inBrowser, NEXT, openLink, press, shown, useBrowser } from './browser.ts';

useBrowser();

async function startCompany(more) {
  const provider = await startIdentityProvider();
  return { ...(await startDesk({ ...provider.config, ...more })), provider };
}

inBrowser('takes a large refund through two people who sign in, and signs one out', async () => {
  const desk = await startCompany({
    people: ['ana', 'ben'].map((name) => ({ email: `${name}@example.com`, groups: ['finance'] })),
    policy: [{ when: 'args.amount > 5000', reviewers: ['finance'], approvals: 2, separate: true }],
  });
  const suspension = await desk.suspend([refund(9000)]);
  const ana = await openLink(desk, suspension, { person: 'ana' });
  await shown(ana, '.who').toBe('ana@example.com');
  await shown(ana, '.terms').toMatch(
    /shop\.refund\[0\], when args\.amount > 5000 Approvers finance, but not/,
  );
  await press(ana, 'Approve');
  await shown(ana, '.votes').toContain('1 of 2 approvals ana@example.com');
  await shown(ana, '.call button').not.toContain('Approve');
  expect(desk.paid()).toEqual([]);

  await press(await openLink(desk, suspension, { person: 'ben' }), 'Approve');
  await shown(ana, NEXT).toContain('The run finished');
  expect(desk.paid()).toEqual([9000]);

  await press(ana, 'Sign out');
  await shown(ana, 'h1').toBe('Sign in to Sluice');
  expect((await ana.request.get(`${desk.gateway.url}/v1/key`)).status()).toBe(401);
});
