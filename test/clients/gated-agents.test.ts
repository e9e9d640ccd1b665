import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { inBrowser, openInbox, press, shown, signIn, useBrowser } from '../inbox/browser.ts';
import { AGENTS, startGatedAgent } from './support/gated-agent.ts';
import { REVIEWER_KEY } from './support/shop.ts';

useBrowser();

const filesIn = ({ workspace }) => readdirSync(workspace).filter((name) => name.endsWith('.txt'));

describe.each(Object.keys(AGENTS))("%s behind its example's policy", { timeout: 120_000 }, (name) => {
  inBrowser('runs what is allowed or approved in the inbox, never the rest, and goes on', async () => {
    const desk = await startGatedAgent(name);
    const { upstream, shell, write } = desk;
    upstream.reply(
      { calls: [shell('cat note.txt')] },
      { reasoning: 'More rights.', calls: [shell('touch denied.txt; echo sudo')] },
      { text: 'Then plainly.', calls: [shell('touch approved.txt')] },
      { calls: [write('rejected.txt')] },
      'Done.',
      { calls: [shell('wc -l approved.txt')] },
      'It is empty.',
    );
    const agent = await desk.startAgent();
    const running = agent.say('Tidy up.');

    const { id } = await desk.asked();
    expect(desk.told()).toMatch(/The tide is high.*Work as the user that you are/s);
    const page = await openInbox(desk, { name: null, at: `#${id}` });
    await signIn(page, REVIEWER_KEY);
    await shown(page, '.call').toContain('touch approved.txt');
    expect(filesIn(desk)).toEqual(['note.txt']);
    await press(page, 'Approve');
    await expect.poll(() => filesIn(desk)).toEqual(['approved.txt', 'note.txt']);

    await desk.decide(await desk.asked(), { approved: false, reason: 'Not that file.' });
    const first = await running;
    expect(first, first.log).toMatchObject({ code: 0, answer: 'Done.' });
    const second = await agent.say('What is in it?');
    expect(second, second.log).toMatchObject({ code: 0, answer: 'It is empty.' });
    expect(desk.told()).toMatch(
      /Tidy up.*denied\.txt.*Work as the user.*touch approved.*rejected\.txt.*Not that file.*What is in it.*0 approved\.txt/s,
    );
    expect(filesIn(desk)).toEqual(['approved.txt', 'note.txt']);
    expect(new Set(agent.sent.map(({ over }) => over))).toEqual(new Set([AGENTS[name].over]));
  });

  it('writes unasked under a grant, in later turns of that session alone', async () => {
    const desk = await startGatedAgent(name);
    for (const file of ['a.txt', 'b.txt', 'c.txt'])
      desk.upstream.reply({ calls: [desk.write(file)] }, 'Done.');
    const agent = await desk.startAgent();
    const running = agent.say('Add a file.');
    const question = await desk.asked();
    expect(existsSync(join(desk.workspace, 'a.txt'))).toBe(false);
    await desk.decide(question, { approved: true, remember: true });
    await running;
    await agent.say('Another.');
    const session_id = agent.sent[0].headers[AGENTS[name].sessionHeader];
    expect(await desk.list('/v1/grants')).toMatchObject([{ session_id }]);

    const other = (await desk.startAgent()).say('A third.');
    await desk.decide(await desk.asked(), { approved: false });
    await other;
    expect(filesIn(desk)).toEqual(['a.txt', 'b.txt', 'note.txt']);
  });
});
