// @module-tag system
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { refund } from '../support/shop.ts';
import { enter, inBrowser, openInbox, press, shown, useBrowser } from './browser.ts';
import { startCompany } from './company.ts';

useBrowser();

inBrowser('shows the log to someone who is only an auditor, filters it, and exports all of it', async () => {
  const desk = await startCompany();
  await desk.decideAs('alice', await desk.suspend([refund(10)]), { approved: true });
  await desk.decideAs('bob', await desk.suspend([refund(20)]), {
    approved: false,
    reason: '<i>No</i>\u202E',
  });
  const page = await openInbox(desk, { name: 'ida' });
  const types = () => shown(page, '.entries summary code');
  await shown(page, 'nav').toBe('Audit Runs Usage');
  await types().toBe(
    'call.rejected | call.asked | call.finished | call.started | call.approved | call.asked',
  );

  await enter(page, 'Actor', 'bob');
  await types().toBe('call.rejected');
  await page.locator('.entries summary').click();
  await shown(page, '.entries .well').toContain('reason <i>No</i>U+202E');
  await page.getByRole('link', { name: 'All entries of this response' }).click();
  await types().toBe('call.rejected | call.asked');
  await page.getByLabel('Type').selectOption('call.approved');
  await shown(page, '.empty').toBe('Nothing matches');

  for (const [label, format] of [
    ['JSON Lines', 'jsonl'],
    ['CSV', 'csv'],
  ]) {
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, label)]);
    expect(download.suggestedFilename()).toBe(`audit-default.${format}`);
    const headers = { authorization: `Bearer ${keyOf('ida')}` };
    const direct = await (
      await fetch(`${desk.gateway.url}/v1/audit/export?format=${format}`, { headers })
    ).text();
    const typesIn = (text) => text.match(/\bcall\.[a-z]+/g);
    expect(typesIn(direct)).toHaveLength(6);
    expect(typesIn(readFileSync(await download.path(), 'utf8'))).toEqual(typesIn(direct));
  }

  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await types().toMatch(/^call\.rejected/);
  await desk.suspend([refund(30)]);
  await press(page, 'Refresh');
  await types().toMatch(/^call\.asked \| call\.rejected/);
});
