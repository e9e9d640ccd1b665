import { describe, expect, it } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { openSocket } from '../../support/socket.ts';
import { argumentsIn, bash, isPending, startCoder } from './support.ts';

const CODEX = { headers: { 'x-codex-window-id': 'thread:0' } };
const said = (id) => ({ type: 'message', id, role: 'user', content: 'Build it.' });
const joins = ({ logs }) => logs.filter(({ msg }) => msg === 'A retry joined its run').length;

/** The first try has been shown some text, and has left during the hold. */
async function startLeft(callOptions, config, options) {
  const coder = await startCoder({ alias: { hold: '1h' }, ...config }, options);
  coder.upstream.always({ text: 'Building.', calls: [bash('make')] });
  const body = coder.request({ input: [said('msg_1')], client_metadata: { turn_id: 'one' } });
  const first = await coder.gateway.open('/v1/responses', body, callOptions);
  const { response: held } = await first.until(isPending);
  first.hangUp();
  await expect.poll(async () => (await coder.get(`/v1/responses/${held.id}`)).status).toBe('incomplete');
  return { ...coder, body, held };
}

it("keeps an SDK's joined stream alive with comments", { tags: 'system' }, async () => {
  const attempt = (count) => ({ headers: { 'x-stainless-retry-count': count } });
  const { gateway, body, held } = await startLeft(attempt('0'), { server: { heartbeat: '20ms' } });
  const sent = { method: 'POST', body: JSON.stringify({ ...body, stream: true }), ...attempt('1') };
  const retry = await gateway.fetch(`${gateway.url}/v1/responses`, sent);
  await gateway.resume(held.id, { approved: true });
  expect(await retry.text()).toMatch(/^(: waiting\n\n)+event: response.created\n.*make.*response.completed/s);
});

describe("a coding agent's request", () => {
  it('joins its question, and gets only what it lacks', async () => {
    const { gateway, upstream, body, held } = await startLeft(CODEX);
    await gateway.resume(held.id, { approved: true });
    const retry = { ...body, input: [...body.input, ...held.output] };
    const { response } = await gateway.stream('/v1/responses', retry, CODEX);
    expect(response.output.filter(({ type }) => type === 'message')).toEqual([]);
    expect(argumentsIn(response)).toEqual([{ command: 'make' }]);
    expect(upstream.requests).toHaveLength(1);
  });

  it('keeps its run joinable for as long as it waits', async () => {
    let ahead = 0;
    const clock = { ...systemClock, now: () => Date.now() + ahead };
    const { gateway, body, held } = await startLeft(CODEX, {}, { clock });
    ahead = 50 * 60_000;
    const retry = gateway.stream('/v1/responses', body, CODEX);
    await expect.poll(() => joins(gateway)).toBe(1);
    ahead = 100 * 60_000;
    await gateway.resume(held.id, { approved: true });
    expect((await retry).response.output).toContainEqual(held.output[0]);
  });

  it.each([
    ['says more', ({ input }, held) => ({ input: [...input, ...held.output, said('msg_2')] })],
    ['is of another turn', () => ({ client_metadata: { turn_id: 'two' } })],
  ])('is no retry if it %s', async (_how, changesTo) => {
    const { gateway, upstream, body, held } = await startLeft(CODEX);
    upstream.reply('Something else.');
    const { response } = await gateway.stream('/v1/responses', { ...body, ...changesTo(body, held) }, CODEX);
    expect(response.output[0].content[0].text).toBe('Something else.');
  });

  it('is no retry once it has had its answer on a WebSocket', async () => {
    const { gateway, upstream, body, held } = await startLeft(CODEX);
    await gateway.resume(held.id, { approved: true });
    const socket = await openSocket(gateway, CODEX);
    expect(argumentsIn((await socket.turn(body)).response)).toEqual([{ command: 'make' }]);
    upstream.reply('Something else.');
    expect((await socket.turn(body)).response.output[0].content[0].text).toBe('Something else.');
  });
});
