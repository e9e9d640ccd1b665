// @module-tag system
import { expect } from 'vitest';
import { call, startDesk } from '../support/desk.ts';
import { inTerminal, watchAs } from '../support/terminal.ts';
import { accepted, form, startAskingServer } from '../tools/support/asking-server.ts';
import { inBrowser, NEXT, openLink, press, shown, useBrowser, violationsOn } from './browser.ts';

useBrowser();

async function startAsked(q, stateless = true) {
  const server = await startAskingServer({ stateless, rounds: [{ q }] });
  const trips = { type: 'mcp', url: server.url, approval: { book: 'never' } };
  const desk = await startDesk({ toolsets: { trips } });
  return { server, desk, suspension: await desk.suspend([call('book')]) };
}

inBrowser("answers an MCP server's form, with its titles as text", async () => {
  const options = [
    { const: 'w', title: 'Window' },
    { const: 'a', title: '<b>Aisle</b>' },
  ];
  const { server, desk, suspension } = await startAsked(
    form('Which <i>seat</i>?', {
      side: { type: 'string', title: 'Side', oneOf: options },
      also: { type: 'array', title: 'Also', items: { anyOf: options } },
      bags: { type: 'integer', title: 'Bags', maximum: 2 },
      quiet: { type: 'boolean', title: 'Quiet' },
    }),
  );
  const page = await openLink(desk, suspension);
  await shown(page, '.call h2').toBe('Which <i>seat</i>?');
  await page.getByLabel('Side').selectOption({ label: '<b>Aisle</b>' });
  await press(page, 'Add to Also');
  await page.getByRole('combobox', { name: 'Also 1' }).selectOption({ label: 'Window' });
  await page.getByLabel('Bags').fill('3');
  await page.getByLabel('Quiet').selectOption({ label: 'Yes' });
  expect(await violationsOn(page)).toEqual([]);
  await press(page, 'Send');
  await shown(page, '.call [role=alert]').toContain('bags: must be <= 2');

  await page.getByLabel('Bags').fill('2');
  await press(page, 'Send');
  await shown(page, NEXT).toContain('Booked');
  expect(server.booked).toEqual([[{ q: accepted({ side: 'a', also: ['w'], bags: 2, quiet: true }) }]]);
});

inBrowser('accepts a form without fields in one press, in a session', async () => {
  const { server, desk, suspension } = await startAsked(form('Sure?', {}), false);
  await press(await openLink(desk, suspension), 'Send');
  await expect.poll(() => server.booked).toEqual([[{ q: accepted({}) }]]);
});

inBrowser("declines an MCP server's form by a rejection", async () => {
  const { server, desk, suspension } = await startAsked(form('Which seat?'));
  const page = await openLink(desk, suspension);
  await press(page, 'Reject');
  await page.getByLabel('Reason').fill('Ask the traveller.');
  await press(page, 'Reject');
  await shown(page, NEXT).toContain('Ask the traveller.');
  expect(server.booked).toEqual([[{ q: { action: 'decline' } }]]);
});

inTerminal("answers an MCP server's form in the terminal", async () => {
  const { server, desk } = await startAsked(form('Which seat?'));
  const terminal = await watchAs('alice', desk);
  await terminal.sees('Which seat?');
  await terminal.sees('"seat":{"type":"string"}');
  await terminal.answer('quit > ', 'a');
  await terminal.answer('Answer (JSON): ', '{"seat": "4A"}');
  await expect.poll(() => server.booked).toEqual([[{ q: accepted({ seat: '4A' }) }]]);
});
