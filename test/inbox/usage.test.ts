// @module-tag system
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { checkBothWidths, enter, inBrowser, openInbox, press, shown, useBrowser } from './browser.ts';
import { startCompany } from './company.ts';

useBrowser();

const DAY = 86_400_000;

inBrowser(
  'charts usage by day and group, marks a partial cost, and exports it',
  { timeout: 180_000 },
  async () => {
    const noon = Math.floor(Date.now() / DAY) * DAY + DAY / 2;
    let offset;
    function goToDay(day) {
      offset = noon + day * DAY - Date.now();
      return new Date(noon + day * DAY).toISOString().slice(0, 10);
    }
    goToDay(0);
    // Ten tokens of input cost a cent.
    const models = { paid: { targets: [{ model: 'main/paid', price: { input: 1000, output: 0 } }] } };
    const desk = await startCompany(
      { models },
      { clock: { ...systemClock, now: () => Date.now() + offset } },
    );
    const ask = (user, model = 'paid') => desk.gateway.create({ model, user, input: 'Hi' });
    const page = await openInbox(desk, { name: 'ida', at: '?view=usage' });
    await shown(page, '.empty h2').toBe('No usage in these days');

    const first = goToDay(1);
    for (const user of ['<b>zoe</b>\u202E', '<b>zoe</b>\u202E', '=bo', 'cy']) await ask(user);
    await press(page, 'Refresh');
    await shown(page, '.totals').toBe('Cost $0.0400 Requests 4 Input tokens 40 Output tokens 20');
    expect(await page.locator('.partial').count()).toBe(0);

    goToDay(2);
    for (const user of ['<b>zoe</b>\u202E', 'cy', 'di', 'ed', 'flo', undefined]) await ask(user);
    await ask('cy', 'main/unpriced');
    const last = goToDay(4);
    await ask('gus', 'main/unpriced');
    await page.getByLabel('Group by').selectOption('User');
    await shown(page, '.totals').toMatch(/^Cost ≥ \$0\.1000 Requests 12 .* price is unknown \(2\)/);
    const users = shown(page, '[aria-label="Usage by user"] tbody tr');
    await users.toMatch(
      /^<b>zoe<\/b>U\+202E \$0\.0300 3 30 15 0 \| cy ≥ \$0\.0200 3 .* gus unknown 1 10 5 0$/,
    );
    await checkBothWidths(page, 'usage', '.chart');

    await enter(page, 'From', first);
    /** Each day's height as a share of the axis, and whether it is marked as partial. */
    const bars = () =>
      page.locator('.bars > div').evaluateAll((days) =>
        days.map((day) => {
          const heights = [...day.querySelectorAll('[class^=series]')].map(
            (one) => one.getBoundingClientRect().height,
          );
          const share = heights.reduce((sum, height) => sum + height, 0) / day.clientHeight;
          return `${share.toFixed(2)}${day.querySelector('.partial') ? '+' : ''}`;
        }),
      );
    await expect.poll(bars).toEqual(['0.67', '1.00+', '0.00', '0.00+']);
    await shown(page, '.scale').toBe('$0.06 $0.03 $0');
    await page.getByLabel('Chart').selectOption('Requests');
    await expect.poll(bars).toEqual(['0.50', '0.88', '0.00', '0.13']);
    await page.getByText('Table of days').click();
    await shown(page, '[aria-label="Usage by day"] td[data-label=Cost]').toBe(
      'unknown | ≥ $0.0600 | $0.0400',
    );

    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Export CSV')]);
    expect(download.suggestedFilename()).toBe(`usage-default-${first}-${last}.csv`);
    const csv = readFileSync(await download.path(), 'utf8');
    expect(csv.trim().split('\n')).toHaveLength(11);
    expect(csv).toContain("'=bo");

    await enter(page, 'From', '2001-01-01');
    await shown(page, '.problem').toContain('400 days');
    await shown(page, '.totals').toBe('');
  },
);
