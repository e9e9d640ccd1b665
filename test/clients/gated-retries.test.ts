import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { AGENTS, startGatedAgent } from './support/gated-agent.ts';

const QUICK = (text) => `${text}\nserver: { heartbeat: 200ms }\nstore: { lease: 2s }\n`;
const SLOW = { timeout: 50_000 };
const joins = ({ gateway }) => gateway.logs.filter(({ msg }) => msg === 'A retry joined its run').length;

/** An agent that waits on its second request, with reasoning, a denied call and text behind it. */
async function startWaiting(name, options) {
  const desk = await startGatedAgent(name, { edit: QUICK, ...options });
  const { upstream, shell } = desk;
  upstream.reply(
    { calls: [shell('cat note.txt')] },
    { calls: [shell('echo sudo')] },
    {
      reasoning: 'One line will do.',
      text: 'I will add it.',
      calls: [shell('pwd'), shell('echo once >> ran.txt')],
    },
  );
  upstream.always('Done.');
  const agent = await desk.startAgent();
  const running = agent.say('Add a line.');
  const question = await desk.asked();
  // For the text to reach the agent.
  await sleep(300);
  const file = join(desk.workspace, 'ran.txt');

  async function expectOneRun() {
    const { code, answer, log } = await running;
    expect({ code, answer }, log).toEqual({ code: 0, answer: 'Done.' });
    expect(readFileSync(file, 'utf8')).toBe('once\n');
    expect(await desk.list('/v1/suspensions')).toMatchObject([{ id: question.id }]);
    expect(upstream.requests).toHaveLength(4);
    for (const said of ['I will add it', 'echo sudo', 'echo once'])
      expect(desk.told().split(said).length - 1, said).toBe(1);
  }

  async function approve() {
    expect(existsSync(file)).toBe(false);
    await desk.decide(question, { approved: true });
  }
  return { desk, agent, approve, expectOneRun };
}

describe.each(Object.keys(AGENTS))('%s, during a hold,', { timeout: 120_000 }, (name) => {
  it('joins its question after a cut, is kept alive, and joins it again after a restart', async () => {
    const idleMs = 2500;
    const { desk, agent, approve, expectOneRun } = await startWaiting(name, { idleMs });
    agent.cut();
    await expect.poll(() => joins(desk), SLOW).toBe(1);
    await sleep(idleMs + 500);
    expect(joins(desk)).toBe(1);

    await desk.gateway.close();
    await desk.startAgain();
    await expect.poll(() => joins(desk), SLOW).toBe(1);
    await approve();
    await expectOneRun();
  });

  it.each([
    ['a graceful restart', 'SIGTERM'],
    ['a crash', 'SIGKILL'],
  ])('gets a call that was approved while it was away for %s', async (_cause, signal) => {
    const { desk, approve, expectOneRun } = await startWaiting(name, { launch: spawnGateway });
    await desk.gateway.kill(signal);
    await desk.startAgain();
    await approve();
    await expectOneRun();
  });

  it.each([
    ['the question expires', ['15m', '1s'], 'expired'],
    ['the hold runs out', ['16m', '200ms'], 'pending'],
  ])('stops, having asked once, when %s', async (_end, times, status) => {
    const desk = await startGatedAgent(name, { edit: (text) => text.replace(...times) });
    desk.upstream.always({ calls: [desk.shell('touch ran.txt')] });
    const { code, log } = await (await desk.startAgent()).say('Add a file.');
    expect(code, log).toBe(1);
    expect(await desk.list('/v1/suspensions')).toMatchObject([{ status }]);
    expect(existsSync(join(desk.workspace, 'ran.txt'))).toBe(false);
  });
});

it('Codex joins its question after its own time-out', async () => {
  const edit = (text) => `${text}\nserver: { heartbeat: 1h }\n`;
  const { desk, approve, expectOneRun } = await startWaiting('Codex', { edit, idleMs: 2000 });
  await expect.poll(() => joins(desk), SLOW).toBeGreaterThan(0);
  await approve();
  await expectOneRun();
});
