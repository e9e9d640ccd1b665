// @module-tag system
import { expect } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { checkBothWidths, enter, inBrowser, openInbox, press, shown, signIn, useBrowser } from './browser.ts';
import { startCompany } from './company.ts';

useBrowser();

const asOwner = ({ gateway }, method, path, body) =>
  gateway.request(method, `/v1/keys${path}`, body, { key: keyOf('olga') });
const whoIs = async ({ gateway }, key) => (await gateway.request('GET', '/v1/key', undefined, { key })).body;
const field = (page, label) => page.getByRole('dialog').getByLabel(label, { exact: true });

async function takeValue(page) {
  const value = await page.locator('.key-value').innerText();
  await press(page, 'Done');
  return value;
}

inBrowser('creates a key once, and edits, rotates and deletes it', { timeout: 180_000 }, async () => {
  const desk = await startCompany();
  const page = await openInbox(desk, { name: 'olga', permissions: ['clipboard-read', 'clipboard-write'] });
  const sent = [];
  page.on('request', (request) => request.method() !== 'GET' && sent.push(request.method()));
  await shown(page, 'nav').toBe('Keys');
  await shown(page, 'tbody tr').toContain('checkout Active caller None Read-only');
  expect(await page.locator('tbody button').count()).toBe(0);

  await press(page, 'New key');
  await field(page, 'Name').fill('checkout');
  await field(page, 'USD a day').fill('5O');
  await field(page, 'Person').fill('<i>Bo</i>\u202E');
  await field(page, 'Expires after').fill('2099-01-31');
  await press(page, 'Create');
  await shown(page, '.field:has(> [name="limits.usd_per_day"]:focus) .problem').toBe('Expected a number.');
  await checkBothWidths(page, 'key-form', 'dialog .problem');
  await field(page, 'USD a day').fill('50');
  await press(page, 'Create');
  await shown(page, '.field:has(> [name=name]:focus) .problem').toContain("has a key named 'checkout'");
  await field(page, 'Name').fill('batch');
  sent.length = 0;
  await page.getByRole('button', { name: 'Create' }).dblclick();
  await press(page, 'Copy');
  await shown(page, 'dialog [role=status]').toBe('Copied.');
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await checkBothWidths(page, 'key-value', '.key-value');
  const value = await takeValue(page);
  expect(sent).toEqual(['POST']);
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(value);
  expect(await whoIs(desk, value)).toMatchObject({ name: 'batch', roles: ['caller'] });
  await shown(page, 'tbody tr:first-child').toMatch(/^batch .* Person: <i>Bo<\/i>U\+202E USD a day: 50/);
  expect(await page.content()).not.toContain(value);
  expect((await asOwner(desk, 'GET', '/batch')).body.expires_at).toBe(
    Date.parse('2099-01-31T23:59:59Z') / 1000,
  );

  await press(page, 'Edit batch');
  const meanwhile = { expires_at: 4_000_000_000, allowed_models: ['support'] };
  await asOwner(desk, 'PATCH', '/batch', { ...meanwhile, limits: { concurrent_runs: 2 } });
  await field(page, 'USD a day').fill('');
  await field(page, 'Requests a minute').fill('600');
  await page.getByRole('checkbox', { name: 'auditor' }).check();
  await press(page, 'Save');
  await shown(page, '.view-bar').toContain('Saved batch.');
  const { limits, ...saved } = (await asOwner(desk, 'GET', '/batch')).body;
  expect(saved).toMatchObject({ ...meanwhile, roles: ['caller', 'auditor'] });
  expect(limits).toEqual({ concurrent_runs: 2, requests_per_minute: 600 });
  await shown(page, 'button:focus').toBe('Edit');

  await press(page, 'Rotate batch');
  await press(page, 'Rotate');
  const second = await takeValue(page);
  await shown(page, 'tbody tr:first-child').toContain('The old value ends in 1h');
  for (const key of [value, second]) expect((await whoIs(desk, key)).name).toBe('batch');
  await checkBothWidths(page, 'keys', 'table');

  await press(page, 'Delete batch');
  await page.keyboard.press('Enter');
  await shown(page, 'dialog').toBe('');
  expect((await whoIs(desk, second)).name).toBe('batch');
  await press(page, 'Delete batch');
  await press(page, 'Delete the key');
  await shown(page, '.view-bar').toContain('Deleted batch.');
  await shown(page, 'tbody').not.toContain('batch');
  expect((await whoIs(desk, second)).error.code).toBe('invalid_api_key');
});

inBrowser(
  'pages and finds keys, and lets an owner rotate its own without being locked out',
  { timeout: 120_000 },
  async () => {
    const desk = await startCompany();
    const { key } = (await asOwner(desk, 'POST', '', { name: 'deputy', roles: ['owner'] })).body;
    for (let index = 0; index < 100; index++) await asOwner(desk, 'POST', '', { name: `app-${index}` });
    const page = await openInbox(desk, { name: null });
    await signIn(page, key);
    await shown(page, 'tbody').toMatch(/^app-99 /);
    await shown(page, 'tbody').not.toContain('deputy');
    await press(page, 'Show more');
    await shown(page, 'tbody').toMatch(/deputy .* Read-only/);
    await enter(page, 'Find by name', 'depty');
    await shown(page, '.problem').toBe('There is no key named "depty".');
    await enter(page, 'Find by name', 'deputy');
    await press(page, 'Rotate deputy');
    await shown(page, 'dialog select').toMatch(/^In 5 minutes/);

    await page.route('**/rotate', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await press(page, 'Rotate');
    await shown(page, 'dialog .problem').toMatch(/^Cannot reach .* may have been made/);
    await press(page, 'Rotate');
    expect((await whoIs(desk, await takeValue(page))).name).toBe('deputy');
    await shown(page, 'tbody').toContain('Rotated just now');
  },
);

inBrowser(
  'makes a key, and reads usage, in the tenant that a person has chosen',
  { timeout: 120_000 },
  async () => {
    const desk = await startCompany({
      people: [{ email: 'ana@example.com', tenants: ['*'], roles: ['owner', 'auditor'] }],
    });
    await desk.gateway.create({ model: 'main/m', input: 'Hi' }, { key: keyOf('abroad') });
    const page = await openInbox(desk, { person: 'ana', at: '?view=keys' });
    await page.getByLabel('Tenant').selectOption('europe');
    await shown(page, 'tbody th').toBe('abroad');
    await press(page, 'New key');
    await field(page, 'Name').fill('paris');
    await field(page, 'Name').press('Enter');
    expect(await whoIs(desk, await takeValue(page))).toMatchObject({ name: 'paris', tenant: 'europe' });
    await page.getByRole('link', { name: 'Usage' }).click();
    await shown(page, '.empty h2').toBe('No usage in these days');
    await page.getByLabel('Tenant').selectOption('europe');
    await shown(page, '[aria-label="Usage by key"] tbody').toMatch(/^abroad unknown 1 /);
  },
);
