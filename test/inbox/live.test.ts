// @module-tag system
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { startCrashedDesk, startDesk } from '../support/desk.ts';
import { refund } from '../support/shop.ts';
import { inBrowser, NEXT, openInbox, openLink, press, shown, useBrowser } from './browser.ts';

useBrowser();

inBrowser('catches up after a lost connection, and loses no draft', async () => {
  const desk = await startDesk();
  const missed = await desk.suspend([refund(150)]);
  const drafted = await desk.suspend();
  const page = await openLink(desk, drafted);
  await shown(page, '.count').toBe('2');
  await press(page, 'Reject');
  await page.getByLabel('Reason').fill('Half a thought');

  await page.route('**/events', (route) => route.abort());
  const start = await desk.stop();
  await shown(page, '.outage').toContain('The connection is lost');
  await press(page, 'Reject');
  await shown(page, '.call [role=alert]').toContain('Cannot reach the gateway');
  await start();
  await desk.decideAs('bob', missed, { approved: true });
  await desk.suspend([refund(900)]);
  await page.unroute('**/events');

  await shown(page, '.question').toBe('Refund 250 on A7? | Refund 900 on A7?');
  await shown(page, '.outage').toBe('');
  await press(page, 'Reject');
  await shown(page, '.call h2').toBe('Refund 900 on A7?');
  await page.goto(`${desk.gateway.url}/inbox#${drafted.id}`);
  await shown(page, '.call').toMatch(/Rejected by alice.*Half a thought/);
});

inBrowser('works behind a path prefix, and replaces a connection that has died unnoticed', async () => {
  const desk = await startDesk();
  const proxy = await startProxy(desk.gateway);
  const page = await openInbox({ gateway: proxy }, { hasClock: true });
  await shown(page, '.empty').toContain('Nothing is waiting');
  await expect.poll(proxy.opened).toBe(1);
  proxy.stall();
  await desk.suspend();
  await page.clock.fastForward('01:00');
  await expect.poll(proxy.opened).toBe(2);
  await page.locator('.row').click();
  await press(page, 'Approve');
  await shown(page, NEXT).toContain('The run finished');
});

inBrowser('keeps no connection while its tab is hidden, yet counts what waits in the title', async () => {
  const desk = await startDesk();
  const proxy = await startProxy(desk.gateway);
  const page = await openInbox({ gateway: proxy }, { hasClock: true });
  await expect.poll(proxy.streams).toBe(1);
  await page.evaluate(() => {
    Object.defineProperty(document, 'hidden', { value: true });
    document.dispatchEvent(new Event('visibilitychange'));
  });
  await expect.poll(proxy.streams).toBe(0);
  await desk.suspend();
  await page.clock.fastForward('00:20');
  await expect.poll(() => page.title()).toBe('(1) Sluice');
});

inBrowser.each([
  ['cancel', /Nobody decided in time, so the run was cancelled\. None of these calls ran/],
  ['reject', /the waiting calls were rejected.*Rejected by expiry.*The run finished/],
])('shows that time ran out, with on_expiry: %s', async (on_expiry, detail) => {
  const desk = await startDesk({ policy: { expires_in: '2s', on_expiry } });
  const page = await openInbox(desk);
  await shown(page, '.empty').toContain('Nothing is waiting');
  await page.goto(`${page.url()}#${(await desk.suspend()).id}`);
  await shown(page, '.detail').toMatch(detail);
  await shown(page, '.detail').not.toMatch(/decided first|Approve/);
  await page.getByRole('link', { name: 'History' }).click();
  await shown(page, '.row').toContain('Expired shop/refund checkout');
  expect(desk.paid()).toEqual([]);
});

inBrowser('never says of a call that a crash cut off that it did not run', async () => {
  const desk = await startCrashedDesk();
  const page = await openLink(desk, desk.suspension);
  await desk.gateway.request('POST', `/v1/responses/${desk.suspension.response_id}/cancel`);
  await shown(page, '.sheet > .notice').toBe(
    'The run was cancelled. A call that a crash cut off may still have taken effect. | Cancelled by checkout.',
  );
});

inBrowser('dates a row of the history by its decision', async () => {
  const desk = await startDesk();
  const suspension = await desk.suspend();
  await expect.poll(() => Date.now() / 1000).toBeGreaterThan(suspension.created_at + 2);
  await desk.decideAs('bob', suspension, { approved: true });
  const { at } = (await desk.now(suspension)).calls[0].decision;
  const page = await openInbox(desk, { at: '?view=history' });
  expect(await page.locator('.row time').getAttribute('datetime')).toBe(new Date(at * 1000).toISOString());
});

/** Serves the gateway under `/sluice`. `stall` leaves the open event streams open, and silent. */
async function startProxy(gateway) {
  const streams = new Set();
  let opened = 0;
  const server = createServer((incoming, outgoing) => {
    const { url, method, headers } = incoming;
    if (!url.startsWith('/sluice/')) return outgoing.writeHead(404).end();
    const onward = request(gateway.url + url.slice('/sluice'.length), { method, headers }, (answer) => {
      if (url.endsWith('/events')) streams.add(answer.on('close', () => streams.delete(answer)));
      if (url.endsWith('/events')) opened++;
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(onward).on('error', () => outgoing.destroy());
    outgoing.on('close', () => outgoing.writableEnded || onward.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${server.address().port}/sluice`,
    opened: () => opened,
    streams: () => streams.size,
    stall() {
      for (const stream of streams) stream.unpipe();
    },
  };
}
