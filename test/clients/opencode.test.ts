import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { PACKAGES, runOpencode } from './support/opencode.ts';
import { calling, QUICK_HEARTBEAT, REFUND, startShop } from './support/shop.ts';
import { refundStory } from './support/stories.ts';

describe.each(Object.keys(PACKAGES))('on %s', { timeout: 120_000 }, (api) => {
  it('reads and edits a file, and counts the tokens', async () => {
    const shop = await startShop({ aliases: { support: {} } });
    const workspace = temporaryFolder({ 'order.txt': 'A7 is open\n' });
    const filePath = join(workspace, 'order.txt');
    shop.upstream.reply(
      calling('read', { filePath }),
      calling('edit', { filePath, oldString: 'open', newString: 'closed' }),
      { text: ['It is ', 'closed.'], usage: { input: 120, cached: 100, output: 7 } },
    );
    const { code, answer, events, sent, log } = await runOpencode(shop, 'Close the order.', {
      api,
      workspace,
    });
    expect({ code, answer }, log).toEqual({ code: 0, answer: 'It is closed.' });
    expect(readFileSync(filePath, 'utf8')).toBe('A7 is closed\n');
    expect(shop.lastConversation()).toContainEqual(expect.stringMatching(/^result: .*A7 is open/s));
    expect(events.at(-1).part.tokens).toMatchObject({ input: 20, output: 7, cache: { read: 100 } });
    const { sessionID } = events[0];
    expect(sent[0].headers).toMatchObject({ 'x-session-id': sessionID, 'x-session-affinity': sessionID });
  });

  it('waits out a hold, and keeps the approved call in its history', async () => {
    const support = { toolsets: ['payments'], hold: '2m' };
    const shop = await startShop({ aliases: { support }, server: QUICK_HEARTBEAT, refundMs: 100 });
    const note = calling('bash', { command: 'echo noted', description: 'Make a note' });
    shop.upstream.reply(calling('refund', REFUND), note, 'That is settled.');
    const running = runOpencode(shop, refundStory.question, { api });
    await shop.approveWhenAsked();

    const { code, answer, log } = await running;
    expect({ code, answer }, log).toEqual({ code: 0, answer: 'That is settled.' });
    expect(shop.refunds()).toEqual([REFUND]);
    expect(shop.lastConversation().filter((block) => block.startsWith('result'))).toEqual([
      expect.stringContaining('Receipt R-19'),
      expect.stringContaining('noted'),
    ]);
  });
});
