import { describe, expect, test } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { digestOf } from '../../../src/protocol/digest.ts';
import { startGateway } from '../../support/gateway.ts';
import { frame, refusal } from '../../support/upstreams/anthropic.ts';
import { errorsOf, MODELS, start, textOf, user } from '../native/support.ts';
import { createProvider, startRecorder } from '../transport/support.ts';

const [A, B, C] = ['key-aaaaaa', 'key-bbbbbb', 'key-cccccc'];
const secret = 's'.repeat(32);

const LIMITED = { ...refusal(429, 'rate_limit_error', 'Slow down.'), headers: { 'retry-after': '20' } };
const SPENT = refusal(400, 'invalid_request_error', 'Your credit balance is too low.');
const REVOKED = refusal(401, 'authentication_error', `Neither ${A} nor ${B} nor ${C} is valid.`);

/** `answers` says by key how the provider answers. */
async function begin(api_key, answers = {}) {
  let skipped = 0;
  const clock = { ...systemClock, now: () => Date.now() + skipped };
  const app = await start('anthropic', { provider: { api_key }, config: { secret }, clock });
  const keyOf = ({ headers }) => headers['x-api-key'];
  app.upstream.always((request) => answers[keyOf(request)] ?? 'Done.');
  return {
    ...app,
    /** The keys that the provider saw since this was last asked. */
    used: () => app.upstream.requests.splice(0).map(keyOf),
    skip(ms) {
      skipped += ms;
    },
  };
}

test('calls are spread over the keys, of which empty and repeated ones do not count', async () => {
  const { ask, used } = await begin([A, '', B, A, C]);
  for (let call = 0; call < 6; call++) await ask();
  expect(used()).toEqual([A, B, C, A, B, C]);
});

test('a prompt_cache_key keeps to one key, on every instance and in any order of the keys', async () => {
  const { gateway, upstream, used } = await begin([A, B, C]);
  const other = await startGateway({ providers: { main: { ...upstream.provider, api_key: [C, A, B] } } });
  const homes = [];
  for (const instance of [gateway, other]) {
    for (let chat = 0; chat < 16; chat++)
      await instance.create({ model: 'main/m', input: 'Hi', prompt_cache_key: `chat-${chat}` });
    homes.push(used());
  }
  expect(homes[1]).toEqual(homes[0]);
  expect(new Set(homes[0]).size).toBeGreaterThan(1);
});

test.for([
  ['rate_limited', LIMITED, 20_000],
  [
    'rate_limited',
    { frames: [frame('error', { error: { type: 'rate_limit_error', message: 'No.' } })] },
    10_000,
  ],
  ['quota_exhausted', SPENT, 300_000],
  ['unauthorized', REVOKED, 300_000],
])('a key that is %s rests, and another serves the same request', async ([reason, answer, restMs]) => {
  const answers = { [A]: answer };
  const { ask, used, skip, gateway } = await begin([A, B], answers);

  const response = await ask();
  expect([textOf(response), errorsOf(response), used()]).toEqual(['Done.', [null], [A, B]]);
  expect(gateway.logs.filter(({ key }) => key === 'api_key[0]')).toMatchObject([
    { reason, cooldown_ms: restMs },
  ]);

  delete answers[A];
  skip(restMs - 5000);
  await Promise.all([ask(), ask()]);
  expect(used()).toEqual([B, B]);
  skip(5000);
  await Promise.all([ask(), ask()]);
  expect(used().sort()).toEqual([A, B]);
});

test('a key rests for one model only', async () => {
  const { ask, used, upstream } = await begin([A, B]);
  upstream.reply(LIMITED);
  await ask();
  await ask({ model: 'main/claude-haiku-4-5' });
  expect(used()).toEqual([A, B, A]);
});

test('when no key can serve, the error says why for each, shows none, and waits for the soonest', async () => {
  const answers = { [A]: LIMITED, [B]: REVOKED, [C]: SPENT };
  const { send, ask, used, skip, gateway } = await begin([A, B, C], answers);

  const { status, headers, body } = await send();

  expect([status, headers['retry-after'], used().sort()]).toEqual([429, '20', [A, B, C]]);
  expect(body.error.message).toMatch(
    /\[0] \(rate_limited\).*\[1] \(unauthorized\).*\[2] \(quota_exhausted\)/,
  );
  expect(JSON.stringify([body, gateway.logs])).not.toMatch(/key-[abc]{6}/);

  delete answers[A];
  skip(20_000);
  await ask();
  expect(used()).toEqual([A]);
});

test('a request that every key is forbidden puts none of them to rest', async () => {
  const { send, ask, used, upstream } = await begin([A, B]);
  upstream.reply(...Array(2).fill(refusal(403, 'permission_error', 'Not this file.')));
  expect([(await send()).status, used()]).toEqual([502, [A, B]]);
  await Promise.all([ask(), ask()]);
  expect(used().sort()).toEqual([A, B]);
});

test("a fault that is not the key's is not tried with the others", async () => {
  const { send, used } = await begin([A, B], { [A]: refusal(529, 'overloaded_error', 'Busy.') });
  expect([(await send()).status, used()]).toEqual([502, [A]]);
});

test('an answer that has begun is not begun again with another key', async () => {
  const frames = [
    frame('message_start', { message: { usage: { input_tokens: 1 } } }),
    frame('content_block_start', { index: 0, content_block: { type: 'text', text: '' } }),
    frame('content_block_delta', { index: 0, delta: { type: 'text_delta', text: 'Half' } }),
    frame('error', { error: { type: 'rate_limit_error', message: 'No.' } }),
  ];
  const { stream, used } = await begin([A, B], { [A]: { frames } });
  expect([(await stream()).response.status, used()]).toEqual(['failed', [A]]);
});

test('a caller that leaves stops the call of the key that took over', async () => {
  const { gateway, upstream } = await begin([A, B], { [A]: LIMITED, [B]: { text: 'One', ending: 'hang' } });
  const stream = await gateway.open('/v1/responses', { model: `main/${MODELS.anthropic}`, input: 'Hi' });
  await stream.until('response.output_text.delta');
  stream.hangUp();
  expect(await upstream.requests[1].closed).toEqual({ finished: false });
});

test('tokens are counted with a key that works', async () => {
  const seen = [];
  const { url } = await startRecorder((response, { headers }) => {
    seen.push(headers['x-api-key']);
    response.writeHead(seen.at(-1) === A ? 401 : 200).end('{"input_tokens":42}');
  });
  const gateway = await startGateway({
    providers: { main: { type: 'anthropic', base_url: url, api_key: [A, B] } },
  });
  const { body } = await gateway.request('POST', '/v1/responses/input_tokens', {
    model: 'main/m',
    input: 'Hi',
  });
  expect([body.input_tokens, seen]).toEqual([42, [A, B]]);
});

describe('reasoning state', () => {
  const THINKING = { reasoning: 'Hm.', text: 'One.' };
  const hasState = ({ text }) => text.includes('"signature"');
  const after = ({ output }) => ({ input: [user('Hi'), ...output, user('More')] });

  test.for([
    ['a key is added', A, [B, A], A, true],
    ['the keys are reordered', [A, B], [B, A], A, true],
    ['another key is removed', [A, B], A, A, true],
    ['its key is replaced', [A, B], [C, B], C, true],
    ['its key is removed', [A, B], B, B, true],
    ['a single key is written as a list', A, [A], A, true],
    ['a single key is replaced', A, B, B, false],
  ])('when %s', async ([, before, later, servedBy, isKept]) => {
    const { ask, upstream } = await begin(before, { [A]: THINKING });
    const first = await ask();
    const next = await startGateway({
      secret,
      providers: { main: { ...upstream.provider, api_key: later } },
    });

    const { body } = await next.create({ model: `main/${MODELS.anthropic}`, ...after(first) });

    const sent = upstream.requests[1];
    expect([errorsOf(body), sent.headers['x-api-key'], hasState(sent)]).toEqual([[null], servedBy, isKept]);
  });

  test('does not go to another provider at the same address', async () => {
    const { ask, upstream } = await begin([A, B], { [A]: THINKING });
    const first = await ask();
    const next = await startGateway({
      secret,
      providers: { other: { ...upstream.provider, api_key: [B, C] } },
    });
    await next.create({ model: `other/${MODELS.anthropic}`, ...after(first) });
    expect(hasState(upstream.requests[1])).toBe(false);
  });

  test('is offered to the key that takes over, and left out with a warning if that one refuses it', async () => {
    const { ask, upstream } = await begin([A, B], { [A]: THINKING });
    const first = await ask();
    upstream.reply(LIMITED, refusal(400, 'invalid_request_error', 'Invalid `signature` in `thinking` block'));

    const { gateway } = await ask(after(first));

    expect(upstream.requests.slice(1).map((sent) => [sent.headers['x-api-key'], hasState(sent)])).toEqual([
      [A, true],
      [B, true],
      [B, false],
    ]);
    expect(gateway.warnings).toEqual([expect.stringContaining('reasoning state of another key')]);
  });

  test.for(['anthropic', 'vertex'])(
    'of a single key on %s has the issuer that stored state names',
    async (type) => {
      const base_url = 'http://127.0.0.1/v1/publishers/google';
      const { issuer } = await createProvider({ type, base_url, api_key: A });
      expect(issuer).toBe(digestOf([base_url, A, {}]).slice(0, 16));
    },
  );
});

test('a key that no header can carry stops the start, and is named by its place', async () => {
  const creating = createProvider({ type: 'openai', api_key: [A, 'two\nlines'] });
  await expect(creating).rejects.toThrow(/^providers\.main: api_key\[1] holds a line break/);
});
