import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { Journal } from '../../../src/run/journal.ts';
import { keyOf } from '../../support/desk.ts';
import {
  connectMcp,
  SERVED_KEYS,
  startServedShop,
  suspensionIdOf,
  VERSIONS,
  wordsOf,
} from '../../support/served-shop.ts';
import { calls, get, lookup, refund } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';
import { startAskingServer } from '../../tools/support/asking-server.ts';

const PATIENT = { mcp: { hold: '1m' } };
const REFUNDED = 'refunded 250 on A7';
const [AGENT, ...OTHER_KEYS] = SERVED_KEYS;

/** Makes a call, and gives its `answer` to come once the gateway has said that it waits. */
function callUntilWaiting(client, call, options) {
  return new Promise((resolve, reject) => {
    const answer = client.callTool(call, {
      ...options,
      onprogress: (progress) => resolve({ answer, progress }),
    });
    answer.catch(reject);
  });
}

describe.each(Object.keys(VERSIONS))('a call in the %s version', (version) => {
  it('waits with progress, runs once approved, and is in the audit log', async () => {
    const shop = await startServedShop(PATIENT);
    const { answer, progress } = await callUntilWaiting(await shop.connect({ version }), refund());
    const [suspension] = await shop.pending();
    expect(suspension).toMatchObject({
      requested_by: 'agent',
      metadata: { via: 'mcp' },
      calls: [{ kind: 'approval', toolset: 'shop', name: 'refund', prompt: 'Refund 250 on A7?' }],
    });
    expect(progress.message).toContain(suspension.id);
    expect(shop.paid()).toEqual([]);

    expect((await shop.decide({ approved: true })).body.status).toBe('completed');
    expect(await answer).toMatchObject({ isError: false, content: [{ type: 'text', text: REFUNDED }] });
    expect(shop.paid()).toEqual([250]);
    const { data } = await get(shop.gateway, '/v1/audit?order=asc&toolset=shop');
    expect(data.map(({ type, actor }) => `${type} ${actor}`)).toEqual([
      'call.asked agent',
      'call.approved alice',
      'call.started agent',
      'call.finished agent',
    ]);
  });

  it('keeps its result for the repeat of a client that gave up', async () => {
    const shop = await startServedShop(PATIENT);
    const client = await shop.connect({ version });
    const impatience = new AbortController();
    await callUntilWaiting(client, refund(), { signal: impatience.signal });
    impatience.abort();
    // The request is logged when its wait has ended.
    await expect
      .poll(() => shop.gateway.logs.filter(({ route }) => route === '/mcp').length)
      .toBe(version === 'stateless' ? 2 : 5);

    await shop.decide({ approved: true });
    expect(wordsOf(await client.callTool(refund()))).toBe(REFUNDED);
    expect(shop.paid()).toEqual([250]);
  });

  it('is told to repeat when its instance stops, and then gets its result from another', async () => {
    const shop = await startServedShop(PATIENT);
    let { url } = shop.gateway;
    const client = await shop.connect({ version, fetch: (_url, init) => fetch(`${url}/mcp`, init) });
    const { answer } = await callUntilWaiting(client, refund());
    await shop.gateway.close();
    expect(await answer).toMatchObject({ isError: true, _meta: { 'sluice/status': 'waiting' } });

    ({ url } = await shop.another());
    const again = await callUntilWaiting(client, refund());
    await shop.decide({ approved: true });
    expect(wordsOf(await again.answer)).toBe(REFUNDED);
    expect(shop.paid()).toEqual([250]);
  });
});

describeEachStore('the same call', (storeConfig) => {
  it('joins the waiting one, whatever the order of its keys, until the result has been delivered once', async () => {
    const shop = await startServedShop(storeConfig());
    const client = await shop.connect();
    const first = await client.callTool(refund());
    const [{ id }] = await shop.pending();
    expect(first).toMatchObject({
      isError: true,
      _meta: { 'sluice/status': 'waiting', 'sluice/suspension_id': id },
    });
    expect(wordsOf(first)).toMatch(/waits for a person.*Repeat the call/);
    const alone = await shop.connect({ path: '/mcp/shop' });
    expect(
      suspensionIdOf(await alone.callTool({ name: 'refund', arguments: { amount: 250, order: 'A7' } })),
    ).toBe(id);

    await shop.decide({ approved: true });
    expect(wordsOf(await client.callTool(refund()))).toBe(REFUNDED);
    const anew = await client.callTool(refund());
    expect((await shop.pending()).map(({ id }) => id)).toEqual([suspensionIdOf(anew)]);
    expect(shop.paid()).toEqual([250]);
  });

  it('raises one question when it races on two instances, and all who waited get the one result', async () => {
    const shop = await startServedShop({ ...storeConfig(), ...PATIENT });
    const clients = [await shop.connect(), await connectMcp(await shop.another())];
    const waits = await Promise.all(
      [...clients, ...clients].map((client) => callUntilWaiting(client, refund())),
    );
    await shop.decide({ approved: true });
    for (const { answer } of waits) expect(wordsOf(await answer)).toBe(REFUNDED);
    expect(shop.paid()).toEqual([250]);
    expect(await shop.pending()).toEqual([]);
  });

  it('runs once for each answer if it asks nobody, at once or in turn', async () => {
    const shop = await startServedShop(storeConfig());
    const clients = [await shop.connect(), await connectMcp(await shop.another())];
    const answers = await Promise.all([...clients, ...clients].map((client) => client.callTool(refund(5))));
    for (const client of [...clients, ...clients]) answers.push(await client.callTool(refund(5)));
    expect(new Set(answers.map(({ _meta }) => _meta['sluice/response_id'])).size).toBe(8);
    expect(shop.paid()).toEqual(Array(8).fill(5));
  });
});

describe('a call', () => {
  it('is another with other arguments, or from another key', async () => {
    const shop = await startServedShop();
    const [client, other] = [await shop.connect(), await shop.connect({ key: keyOf('other') })];
    for (const answer of [client.callTool(refund()), client.callTool(refund(251)), other.callTool(refund())])
      await answer;
    expect(await shop.pending()).toHaveLength(3);
  });

  it('waits for the hold of its key', async () => {
    const keys = [{ ...AGENT, hold: '150ms' }, ...OTHER_KEYS];
    const shop = await startServedShop({ keys, ...PATIENT });
    const startedAt = Date.now();
    const answer = await (await shop.connect()).callTool(refund());
    expect(answer._meta['sluice/status']).toBe('waiting');
    expect(Date.now() - startedAt).toBeGreaterThanOrEqual(149);
  });

  it.each([
    ['a rejection', { approved: false, reason: 'Too much.' }, true, /A person rejected.*Too much\./, []],
    [
      'an edit',
      { approved: true, arguments: '{"order":"A7","amount":120}' },
      false,
      /edited.*\nrefunded 120 on A7/,
      [120],
    ],
    [
      'a message',
      { approved: true, input: [{ role: 'user', content: 'Tell Sam.' }] },
      false,
      /on A7\nTell Sam\./,
      [250],
    ],
  ])('hears of %s once', async (_name, verdict, isError, words, paid) => {
    const shop = await startServedShop();
    const client = await shop.connect();
    await client.callTool(refund());
    await shop.decide(verdict);
    const answer = await client.callTool(refund());
    expect(answer).toMatchObject({ isError, _meta: { 'sluice/status': 'finished' } });
    expect(wordsOf(answer)).toMatch(words);
    expect((await client.callTool(refund()))._meta['sluice/status']).toBe('waiting');
    expect(shop.paid()).toEqual(paid);
  });

  it.each([
    ['cancel', /did not run, and will not: nobody decided in time/],
    ['reject', /did not run/],
  ])('hears that its question expired, with on_expiry: %s', async (on_expiry, words) => {
    const shop = await startServedShop({
      ...PATIENT,
      approval: { refund: { expires_in: '50ms', on_expiry } },
    });
    const answer = await (await shop.connect()).callTool(refund());
    expect(answer).toMatchObject({ isError: true, _meta: { 'sluice/status': 'finished' } });
    expect(wordsOf(answer)).toMatch(words);
    expect(shop.paid()).toEqual([]);
  });

  it.each([
    ['POST', '/cancel', /did not run, and will not: its response was cancelled/],
    ['DELETE', '', /has been deleted or has expired/],
  ])('hears of %s /v1/responses/{id}%s once', async (method, action, words) => {
    const shop = await startServedShop();
    const client = await shop.connect();
    const { _meta } = await client.callTool(refund());
    await shop.gateway.request(method, `/v1/responses/${_meta['sluice/response_id']}${action}`, undefined, {
      key: AGENT.key,
    });
    expect(wordsOf(await client.callTool(refund()))).toMatch(words);
    expect((await client.callTool(refund()))._meta['sluice/status']).toBe('waiting');
  });

  it('is refused by a rule that denies it, and for arguments that do not fit', async () => {
    const approval = { refund: [{ when: 'args.amount > 1000', action: 'deny', reason: 'Call finance.' }] };
    const shop = await startServedShop({ approval });
    const client = await shop.connect();
    const [denied, unfit] = [await client.callTool(refund(5000)), await client.callTool(refund('lots'))];
    expect([denied.isError, unfit.isError]).toEqual([true, true]);
    expect(wordsOf(denied)).toMatch(/A rule denies.*Call finance\./);
    expect(wordsOf(unfit)).toMatch(/do not fit the tool's schema.*amount/);
    expect(shop.paid()).toEqual([]);
  });

  it.each([
    [14, [5]],
    [16, [5, 5]],
  ])(
    'that asked nobody, and lost its client, is repeated after %i minutes: paid %j',
    async (minutes, paid) => {
      let later = 0;
      const shop = await startServedShop({}, { clock: { ...systemClock, now: () => Date.now() + later } });
      const client = await shop.connect();
      const [call, impatience] = [refund(5, { gate: 'bank' }), new AbortController()];
      client.callTool(call, { signal: impatience.signal }).catch(() => {});
      await expect.poll(shop.paid).toEqual([5]);
      impatience.abort();
      await expect.poll(() => shop.gateway.logs.filter(({ route }) => route === '/mcp')).toHaveLength(2);
      shop.open('bank');
      await expect.poll(() => shop.gateway.logs.some(({ msg }) => msg === 'response')).toBe(true);
      later = minutes * 60_000;
      expect(wordsOf(await client.callTool(call))).toBe('refunded 5 on A7');
      expect(shop.paid()).toEqual(paid);
    },
  );

  it('does not run if a repeat overtook its first commit', async () => {
    const shop = await startServedShop();
    const client = await shop.connect();
    const { checkpoint } = Journal.prototype;
    const slow = vi.spyOn(Journal.prototype, 'checkpoint');
    onTestFinished(() => slow.mockRestore());
    const impatience = new AbortController();
    slow.mockImplementationOnce(async function (writes) {
      impatience.abort();
      await client.callTool(refund(5));
      return checkpoint.call(this, writes);
    });
    client.callTool(refund(5), { signal: impatience.signal }).catch(() => {});
    await expect.poll(() => shop.gateway.logs.filter(({ msg }) => msg === 'response')).toHaveLength(2);
    expect(shop.paid()).toEqual([5]);
  });

  it('to an idempotent tool runs beside its like', async () => {
    const shop = await startServedShop();
    const client = await shop.connect();
    const answers = [1, 2, 3].map(() => client.callTool(lookup('A7', { gate: 'slow' })));
    await expect.poll(shop.ledger).toHaveLength(3);
    shop.open('slow');
    expect((await Promise.all(answers)).map(wordsOf)).toEqual(Array(3).fill('A7 was paid'));
  });

  it("gets a person's answer to a form", async () => {
    const tools = { replicas: { description: 'Ask.', ask: { type: 'number', prompt: 'How many?' } } };
    const shop = await startServedShop({ ...PATIENT, toolsets: { questions: { type: 'ask', tools } } });
    const { answer } = await callUntilWaiting(await shop.connect(), { name: 'replicas' });
    await shop.decide({ output: 3 });
    expect(wordsOf(await answer)).toMatch(/\b3\b/);
  });

  it.each([true, false])(
    "has an upstream server's question answered in the inbox (stateless: %s)",
    async (stateless) => {
      const server = await startAskingServer({ stateless });
      const shop = await startServedShop({
        toolsets: { trips: { type: 'mcp', url: server.url, approval: { book: 'never' } } },
      });
      const client = await shop.connect();
      await client.callTool({ name: 'book' });
      await shop.decide({ output: { seat: '4A' } });
      expect(wordsOf(await client.callTool({ name: 'book' }))).toMatch(/Booked.*4A/);
      expect(server.starts).toHaveLength(1);

      const { _meta } = await client.callTool({ name: 'book' });
      await shop.gateway.request('POST', `/v1/responses/${_meta['sluice/response_id']}/cancel`);
      expect(wordsOf(await client.callTool({ name: 'book' }))).toContain('may have taken effect');
    },
  );

  it('runs a sub-agent, whose questions are asked in turn', async () => {
    const upstream = await startUpstream('openai-chat');
    upstream.reply(calls(refund()), calls(refund(300)), 'Both are refunded.');
    const clerk = { type: 'agent', model: 'main/m', description: 'Refunds.', toolsets: ['shop'] };
    const shop = await startServedShop({
      providers: { main: upstream.provider },
      toolsets: { clerk },
      mcp: { serve: ['clerk'] },
    });
    const client = await shop.connect();
    const task = { name: 'clerk', arguments: { input: 'Refund A7 twice.' } };
    for (const amount of [250, 300]) {
      const id = suspensionIdOf(await client.callTool(task));
      expect(await shop.pending()).toMatchObject([
        { id, calls: [{ agent: 'clerk', arguments: expect.stringContaining(`${amount}`) }] },
      ]);
      await shop.decide({ approved: true });
    }
    expect(wordsOf(await client.callTool(task))).toBe('Both are refunded.');
    expect(shop.paid()).toEqual([250, 300]);
    expect(upstream.requests).toHaveLength(3);
  });

  it.each([
    ['value', { key: keyOf('rotated') }],
    ['name', { name: 'renamed' }],
  ])('is joined after its key has a new %s', async (_what, change) => {
    const shop = await startServedShop();
    const id = suspensionIdOf(await (await shop.connect()).callTool(refund()));
    const changed = { ...AGENT, ...change };
    await shop.gateway.reload({ keys: [changed, ...OTHER_KEYS] });
    const client = await shop.connect({ key: changed.key });
    expect(suspensionIdOf(await client.callTool(refund()))).toBe(id);
    await shop.decide({ approved: true });
    expect(wordsOf(await client.callTool(refund()))).toBe(REFUNDED);
    expect((await client.callTool(refund()))._meta['sluice/status']).toBe('waiting');
  });

  it('is joined after an issued key is rotated, and not by a later key of its name', async () => {
    const keys = [...SERVED_KEYS, { name: 'olga', key: keyOf('olga'), roles: ['owner'] }];
    const shop = await startServedShop({ keys });
    const asOwner = async (method, path, body) =>
      (await shop.gateway.request(method, `/v1/keys${path}`, body, { key: keyOf('olga') })).body;
    const askAs = async ({ key }) => suspensionIdOf(await (await shop.connect({ key })).callTool(refund()));
    const id = await askAs(await asOwner('POST', '', { name: 'bot' }));
    expect(await askAs(await asOwner('POST', '/bot/rotate', {}))).toBe(id);
    await asOwner('DELETE', '/bot');
    expect(await askAs(await asOwner('POST', '', { name: 'bot' }))).toMatch(new RegExp(`^(?!${id})susp_`));
  });

  it("is listed and has a timeline like any run, and its key's client_tools are not about it", async () => {
    const client_tools = { '*': 'always' };
    const providers = { main: (await startUpstream('openai-chat')).provider };
    const models = { coder: { targets: ['main/m'], client_tools } };
    const shop = await startServedShop({
      keys: [{ ...AGENT, client_tools }, ...OTHER_KEYS],
      providers,
      models,
    });
    const answer = await (await shop.connect()).callTool(lookup());
    expect(wordsOf(answer)).toBe('A7 was paid');
    const id = answer._meta['sluice/response_id'];
    expect((await get(shop.gateway, '/v1/responses?key=agent')).data).toMatchObject([
      { id, status: 'completed' },
    ]);
    expect(JSON.stringify(await get(shop.gateway, `/v1/responses/${id}/timeline`))).toContain('"lookup"');
  });

  it.each([
    ['is no longer served', { mcp: { serve: [] } }],
    ['is taken from its key', { keys: [{ ...AGENT, allowed_toolsets: [] }, ...OTHER_KEYS] }],
  ])('cannot be approved while its toolset %s', async (_what, change) => {
    const shop = await startServedShop();
    await (await shop.connect()).callTool(refund());
    await shop.gateway.reload(change);
    expect((await shop.decide({ approved: true })).body.error.code).toBe('suspension_stale');
    await shop.gateway.reload({});
    await shop.decide({ approved: true });
    expect(shop.paid()).toEqual([250]);
  });
});
