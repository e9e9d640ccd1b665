// @module-tag system
import { expect } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { lookup, refund } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';
import { checkBothWidths, enter, follow, inBrowser, openInbox, press, shown, useBrowser } from './browser.ts';
import { startCompany } from './company.ts';

useBrowser();

const rowsOn = (page) => expect.poll(() => page.locator('tbody tr').count());

inBrowser(
  'tells where a run went, what its tools returned, who approved and what it cost',
  { timeout: 180_000 },
  async () => {
    const down = await startUpstream('openai-chat');
    down.always({ status: 503, body: { error: { message: 'Overloaded.' } } });
    const price = { input: 1000, output: 0 };
    const desk = await startCompany({
      people: [{ email: 'ana@example.com', tenants: ['*'], roles: ['reviewer', 'auditor'] }],
      providers: { down: down.provider },
      routing: { retry: { attempts: 0 } },
      alias: { targets: ['down/m', 'main/m'].map((model) => ({ model, price })) },
    });
    const suspension = await desk.suspend([lookup('<img src=x>\u202E'), refund(250)], {
      session_id: 'chat-7',
    });
    await desk.decideAs('alice', suspension, { approved: true, reason: '<b>Unopened</b>' });
    await desk.gateway.create({ model: 'main/unpriced', input: 'Hi' });
    const abroad = await desk.suspendAbroad([refund(20)]);

    const page = await openInbox(desk, { person: 'ana', at: `#${suspension.id}` });
    await follow(page, 'Timeline of the run');
    await shown(page, '.timeline').toMatch(
      /down\/m, main\/m \(priority\) down\/m gave no answer.* main\/m answered/,
    );
    await shown(page, '.timeline .quotation').toContain('<img src=x>U+202E');
    await shown(page, '.timeline').toMatch(
      /alice approved shop\.refund Reason <b>Unopened<\/b>.*Call shop\.refund: completed.* Result .*250/,
    );
    await shown(page, '.figures').toMatch(/^Cost \$0\.02 Steps 2 /);
    await checkBothWidths(page, 'timeline', '.timeline');

    await follow(page, 'Its audit entries');
    await page.locator('.entries summary', { hasText: 'call.asked' }).click();
    await follow(page, 'Timeline of the run');
    await follow(page, 'Open the request');
    await shown(page, 'nav [aria-current]').toBe('History');
    await shown(page, '.call').toContain('Refund 250 on A7?');

    await follow(page, 'Runs');
    await shown(page, 'tbody td:last-child').toBe('unknown | $0.01 | $0.01');
    await checkBothWidths(page, 'runs', 'table');
    await enter(page, 'Model', 'main/unpriced');
    await rowsOn(page).toBe(1);
    await page.locator('tbody a').click();
    await shown(page, '.figures').toMatch(/^Cost unknown/);
    await follow(page, '← All runs');
    await shown(page, 'tbody td:last-child').toBe('unknown');
    await page.getByLabel('Tenant').selectOption('europe');
    await shown(page, '.empty h2').toBe('Nothing matches');
    await follow(page, 'Clear the filters');
    await shown(page, 'tbody').toMatch(/\(waiting\) abroad/);

    await page.getByLabel('Tenant').selectOption('default');
    await enter(page, 'Go to a response', abroad.response_id);
    await shown(page, '.card .facts').toContain('in europe');
    await follow(page, 'Open the request');
    await shown(page, 'nav [aria-current]').toMatch(/^Waiting/);
  },
);

inBrowser(
  'pages the list of runs, and says what is wrong with an address',
  { timeout: 120_000 },
  async () => {
    const desk = await startCompany();
    const page = await openInbox(desk, { name: 'ida', at: '?view=runs' });
    await shown(page, '.empty h2').toBe('No runs yet');
    const { response_id } = await desk.suspend([refund()]);
    await Promise.all(
      Array.from({ length: 100 }, () => desk.gateway.create({ model: 'main/m', input: 'Hi' })),
    );
    await press(page, 'Refresh');
    await rowsOn(page).toBe(100);
    await press(page, 'Look further back');
    await rowsOn(page).toBe(101);

    await page.locator('tbody a').last().click();
    await shown(page, '.timeline a').toBe('Its audit entries');
    await desk.gateway.request('DELETE', `/v1/responses/${response_id}`, undefined, {
      key: keyOf('checkout'),
    });
    await press(page, 'Refresh');
    await shown(page, '.problem').toContain(response_id);
    await shown(page, '.timeline').toBe('');
    await page.goto(`${desk.gateway.url}/inbox?view=runs&run=..`);
    await shown(page, '.problem').toBe('Expected the id of a response (resp_…), not "..".');
    await page.goto(`${desk.gateway.url}/inbox?view=runs&tenant=europe`);
    await shown(page, '.problem').toBe('You have no role for this view in the tenant "europe".');
    await rowsOn(page).toBe(0);
  },
);

inBrowser('searches a bounded stretch for a rare name, and goes on when asked', async () => {
  const desk = await startCompany();
  const page = await openInbox(desk, { name: 'ida', at: '?view=runs' });
  await shown(page, '.empty h2').toBe('No runs yet');
  // In place of a store with thousands of responses, none of which matches.
  const cursors = [];
  await page.route('**/v1/responses?*', (route) => {
    cursors.push(new URL(route.request().url()).searchParams.get('after'));
    const has_more = cursors.at(-1) !== 'resp_7';
    const last_id = has_more ? `resp_${Number(cursors.at(-1)?.slice(5) ?? 0) + 1}` : null;
    return route.fulfill({ json: { data: [], last_id, has_more } });
  });
  await enter(page, 'Key', 'rare');
  await shown(page, '.empty h2').toBe('Nothing matches among the latest runs');
  expect(cursors).toEqual([null, 'resp_1', 'resp_2', 'resp_3', 'resp_4']);
  await press(page, 'Look further back');
  await shown(page, '.empty h2').toBe('Nothing matches');
});
