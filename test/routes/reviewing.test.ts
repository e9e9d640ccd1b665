import { expect, it } from 'vitest';
import { call, keyOf, startDesk } from '../support/desk.ts';
import { ensureBuilt } from '../support/process.ts';
import { calls, get, lookup, refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const transcript = ({ gateway }, { id }, name = 'alice', query = 'order=asc') =>
  get(gateway, `/v1/suspensions/${id}/transcript?${query}`, { key: keyOf(name) });
const lines = ({ data }) => data.map(({ role, type, name, text }) => `${role ?? `${type} ${name}`}: ${text}`);
const REFUND = 'tool_call refund: {"order":"A7","amount":250}';

it('tells a key its name, tenant and roles', async () => {
  const { gateway } = await startDesk();
  const key = (name) => get(gateway, '/v1/key', { key: keyOf(name) });
  expect(await key('ops')).toEqual({ object: 'key', name: 'ops', tenant: 'default', roles: ['admin'] });
  expect(await key('stranger')).toMatchObject({ tenant: 'elsewhere', roles: ['reviewer'] });
  expect((await key('nobody')).error.code).toBe('invalid_api_key');
});

it('serves the page under a policy that forbids framing, and no other file', { tags: 'system' }, async () => {
  const [{ gateway }] = await Promise.all([startDesk(), ensureBuilt()]);
  const fetchFile = (path) => gateway.request('GET', path, undefined, { key: null });
  const { headers, body } = await fetchFile('/inbox');
  expect(headers['content-security-policy']).toMatch(/^default-src 'none';.* frame-ancestors 'none'/);
  expect(headers['content-security-policy']).not.toContain('unsafe');
  expect((await fetchFile('/inbox/')).body).toBe(body);
  for (const name of ['..%2Fapp%2Fcli.js', 'constructor'])
    expect((await fetchFile(`/inbox/${name}`)).status).toBe(404);
});

describeEachStore('the conversation that led to a suspension', (storeConfig) => {
  it('is there with store: false while it waits, without reasoning or context, and gone after', async () => {
    const desk = await startDesk(storeConfig());
    desk.upstream.reply({ reasoning: 'A private thought.', text: 'Looking.', calls: [lookup()] });
    const image = { type: 'input_image', image_url: 'data:image/png;base64,iVBORw0KGgo=' };
    const input = [{ role: 'user', content: [{ type: 'input_text', text: 'It broke.' }, image] }];
    const suspension = await desk.suspend([refund()], { store: false, instructions: 'Be kind.', input });

    const page = await transcript(desk, suspension);
    expect(lines(page)).toEqual([
      'system: Be kind.',
      'user: It broke.',
      'assistant: Looking.',
      'tool_call lookup: {"order":"A7"}',
      'tool_result lookup: A7 was paid',
      REFUND,
    ]);
    expect(page.data[1].attachments).toEqual(['image']);
    expect(JSON.stringify(page)).not.toMatch(/private thought|sluice-test|base64/);

    await desk.decideAs('alice', suspension, { approved: true });
    expect((await transcript(desk, suspension)).error.message).toContain('no longer kept');
  });

  it('is there for a held run, and stops at the suspension once the run has gone on', async () => {
    const desk = await startDesk(storeConfig());
    const { stream, suspension } = await desk.hold();
    expect(lines(await transcript(desk, suspension))).toEqual(['user: Refund A7.', REFUND]);
    await desk.decideAs('alice', suspension, { approved: true });
    await stream.rest();
    expect(lines(await transcript(desk, suspension))).toEqual(['user: Refund A7.', REFUND]);
  });
});

it('keeps the conversation of a stored response, with its earlier turns, and pages it from the end', async () => {
  const desk = await startDesk();
  const earlier = (await desk.gateway.create(desk.request({ input: 'Hello.' }))).body;
  const suspension = await desk.suspend([refund()], { previous_response_id: earlier.id });
  await desk.decideAs('alice', suspension, { approved: false });
  const last = await transcript(desk, suspension, 'alice', 'limit=2');
  expect([lines(last), last.has_more]).toEqual([[REFUND, 'user: Refund A7.'], true]);
  const first = await transcript(desk, suspension, 'alice', `limit=2&after=${last.last_id}`);
  expect([lines(first), first.has_more]).toEqual([['assistant: Done.', 'user: Hello.'], false]);
  expect((await transcript(desk, suspension, 'alice', 'after=x')).error.param).toBe('after');
});

it("shows it to reviewers and the key that asked, and a sub-agent's turns to reviewers alone", async () => {
  const clerk = {
    type: 'agent',
    description: 'Refunds.',
    model: 'main/m',
    instructions: 'Be frugal.',
    toolsets: ['shop'],
  };
  const desk = await startDesk({ toolsets: { clerk } });
  desk.upstream.reply(calls(call('clerk', { input: 'Settle A7.' })));
  const suspension = await desk.suspend();
  const delegated = async (name) =>
    lines({ data: (await transcript(desk, suspension, name)).data.filter((turn) => turn.agent) });
  expect(await delegated('alice')).toEqual(['system: Be frugal.', 'user: Settle A7.', REFUND]);
  expect(await delegated('checkout')).toEqual([]);
  expect((await transcript(desk, suspension, 'kiosk')).error.code).toBe('permission_denied');
  expect((await transcript(desk, suspension, 'stranger')).error.code).toBe('suspension_not_found');
});
