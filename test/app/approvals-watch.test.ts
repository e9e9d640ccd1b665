// @module-tag system
import { join } from 'node:path';
import { expect } from 'vitest';
import { call, startDesk } from '../support/desk.ts';
import { temporaryFolder } from '../support/folder.ts';
import { refund } from '../support/shop.ts';
import { inTerminal, watchAs } from '../support/terminal.ts';

const MENU = 'quit > ';

inTerminal('prompts for each call as it comes: approve, reject, answer, skip and approve all', async () => {
  const desk = await startDesk();
  await desk.suspend([refund(150)]);
  const terminal = await watchAs('alice', desk);
  await terminal.sees('Refund 150 on A7?');
  await terminal.answer(MENU, '');
  await terminal.answer(MENU, 'c');
  await terminal.sees('│ Refund A7.');
  await terminal.answer(MENU, 'a');
  await terminal.sees('Approved by alice');
  await terminal.sees('│ Done.');
  await terminal.sees('Waiting for calls');

  const skipped = await desk.suspend([call('send_mail', { subject: '\u001B]0;title\u0007' })]);
  await terminal.sees('Send “\\u001b]0;title\\u0007”?');
  await terminal.answer(MENU, 's');
  await desk.suspend([refund(900), call('select'), refund(201), refund(202)]);
  await terminal.answer(MENU, 'r');
  await terminal.answer('(optional): ', 'Far too much.');
  await terminal.answer(MENU, 'a');
  await terminal.answer('Answer (one option): ', 'Production');
  await terminal.answer(MENU, 'all');
  await terminal.sees('Refund 202 on A7?');
  await terminal.answer('Approve all 2? [y/N] ', 'y');
  await terminal.sees('The run finished.');
  terminal.type('\u0003');

  expect(await terminal.exited).toBe(0);
  expect(desk.paid().sort()).toEqual([150, 201, 202]);
  expect(desk.resultsSeen().slice(0, 2)).toEqual([expect.stringContaining('Far too much.'), 'prod']);
  expect(await desk.pending()).toEqual([skipped]);
  expect(terminal.output()).not.toContain('\u001B]0;');
});

inTerminal('edits in $EDITOR, which gets the keyboard, and keeps a refused edit to be mended', async () => {
  const desk = await startDesk();
  await desk.suspend();
  const folder = temporaryFolder({
    editor: 'test -t 0 && printf "sed> " && read -r change && sed -i "$change" "$1"',
  });
  const terminal = await watchAs('alice', desk, { EDITOR: `sh ${join(folder, 'editor')}` });
  async function edit(change) {
    await terminal.answer(MENU, 'e');
    await terminal.answer('sed> ', change);
  }
  await edit('s/250/oops/');
  await terminal.sees('not valid JSON');
  await edit('s/oops/-5/');
  await terminal.answer('[y/N] ', 'y');
  await terminal.sees('does not fit: amount');
  await edit('s/-5/200/');
  await terminal.sees('amount: 250 → 200');
  await terminal.answer('[y/N] ', 'y');
  await terminal.sees('The run finished.');
  expect(desk.paid()).toEqual([200]);
  terminal.type('\u0004');
  expect(await terminal.exited).toBe(0);
});

inTerminal(
  'says when someone else decided first, and lets nothing typed early answer the next call',
  async () => {
    const desk = await startDesk();
    const first = await desk.suspend([refund(150)]);
    const terminal = await watchAs('alice', desk);
    await terminal.sees(MENU);
    await desk.decideAs('bob', first, { approved: false });
    await terminal.sees('Someone else decided first. Rejected by bob');
    await terminal.answer('Enter goes on', '');
    await terminal.sees('Waiting for calls');

    terminal.type('a\rapprove');
    await terminal.sees('approve');
    await desk.suspend([refund(900)]);
    await terminal.answer(MENU, '');
    await terminal.sees('Type one of the keys');
    await terminal.answer(MENU, 'q');
    expect(await terminal.exited).toBe(0);
    expect(desk.paid()).toEqual([]);
  },
);

inTerminal('lets nothing typed for a call that someone else took answer the one behind it', async () => {
  const desk = await startDesk();
  const first = await desk.suspend([refund(150)]);
  await desk.suspend([refund(900)]);
  const terminal = await watchAs('alice', desk);
  await terminal.sees(MENU);
  await desk.decideAs('bob', first, { approved: false });
  await terminal.sees('Someone else decided first');
  await terminal.answer('Enter goes on', 'a');
  await terminal.sees('Refund 900 on A7?');
  await terminal.answer(MENU, 'q');
  await terminal.exited;
  expect(desk.paid()).toEqual([]);
});

inTerminal("goes on after the gateway's restart, and stops when its key is withdrawn", async () => {
  const desk = await startDesk();
  const terminal = await watchAs('alice', desk);
  await terminal.sees('Waiting for calls');
  const start = await desk.stop();
  await terminal.sees('Trying again');
  const gateway = await start();
  await desk.suspend();
  await terminal.sees('Refund 250 on A7?');

  await gateway.close();
  await start({ keys: desk.config.keys.filter(({ name }) => name !== 'alice') });
  await terminal.sees('does not know the key');
  expect(await terminal.exited).toBe(1);
});
