import { describe, expect, it } from 'vitest';
import { DOWN, refusal, startFleet, textOf } from './support/fleet.ts';

const QUIRK = refusal(400, 'Property keys should match a pattern.');
const BRITTLE = { routing: { breaker: { failures: 1 } } };

describe('a 400 that the gateway does not know', () => {
  it.each(['openai-responses', 'openai-chat', 'anthropic', 'gemini', 'bedrock'])(
    'from %s moves on, and harms nobody else',
    async (dialect) => {
      const { a, ask, stream, health } = await startFleet({ dialects: { a: dialect }, ...BRITTLE });
      a.always(QUIRK);
      expect((await ask()).tried).toEqual(['a:invalid_request', 'b']);
      expect((await stream()).tried).toEqual(['a:invalid_request', 'b']);
      expect(await health('a')).toMatchObject({ state: 'healthy', errors: 0 });
    },
  );

  it('is answered with what each target said, if all refuse', async () => {
    const { a, b, c, ask } = await startFleet();
    for (const [upstream, word] of [
      [a, 'One'],
      [b, 'Two'],
      [c, 'Three'],
    ])
      upstream.always(refusal(400, `${word}.`));
    const { status, body } = await ask();
    expect([status, body.error.code]).toEqual([400, 'upstream_rejected']);
    expect(body.error.message).toMatch(/a\/m .*One\. b\/m .*Two\. c\/m .*Three\./);
  });

  it('is worth a retry by the caller if a target that might have served is down', async () => {
    const { a, b, ask } = await startFleet({ alias: { targets: ['a/m', 'b/m'] } });
    a.always(QUIRK);
    b.always(DOWN);
    const { status, body } = await ask();
    expect([status, body.error.message]).toEqual([502, expect.stringContaining('Property keys')]);
  });

  it.each([
    ["Invalid value: 'my credit balance'.", {}],
    ['Function "invalid api key" has no description.', {}],
    ['The tool `unknown model` is odd.', {}],
    ['Bad value: spend limit', { param: 'metadata.topic' }],
    [[{ msg: 'Field required', input: 'insufficient funds' }], {}],
  ])("does not rest the target for the caller's words in %j", async (message, fields) => {
    const { a, ask, health } = await startFleet(BRITTLE);
    a.reply(refusal(400, message, fields));
    expect((await ask()).tried).toEqual(['a:invalid_request', 'b']);
    expect((await health('a')).state).toBe('healthy');
  });
});

it('a disabled account is passed over', async () => {
  const { a, ask } = await startFleet({ dialects: { a: 'anthropic' } });
  a.always(refusal(400, 'This organization has been disabled.', { type: 'invalid_request_error' }));
  expect((await ask()).tried).toEqual(['a:unauthorized', 'b']);
});

describe('a refusal on policy', () => {
  it.each([
    refusal(400, 'The response was filtered.', { code: 'content_filter' }),
    refusal(400, 'Your prompt was flagged as potentially violating our usage policy.'),
    refusal(400, 'Content Exists Risk'),
  ])('is not taken to another target: $body.error.message', async (answer) => {
    const { a, b, ask } = await startFleet();
    a.always(DOWN);
    b.always(answer);
    const { status, body, tried } = await ask();
    expect([status, body.error.code, tried]).toEqual([
      400,
      'content_filter',
      ['a:server_error', 'b:content_filter'],
    ]);
  });

  it('is, where the operator says so', async () => {
    const { a, ask } = await startFleet({ routing: { fallback_on_content_filter: true } });
    a.always(refusal(400, 'The response was filtered.', { code: 'content_filter' }));
    expect((await ask()).tried).toEqual(['a:content_filter', 'b']);
  });
});

describe('an empty answer', () => {
  it.each(['openai-responses', 'openai-chat', 'anthropic', 'gemini', 'bedrock'])(
    'from %s moves on, and harms nobody else',
    async (dialect) => {
      const { a, ask, stream, health } = await startFleet({ dialects: { a: dialect }, ...BRITTLE });
      a.reply({}, { text: '\n\n' }, { reasoning: 'Hm.' });
      for (const { tried, body, response = body } of [await stream(), await stream(), await ask()])
        expect([tried, textOf(response)]).toEqual([['a:bad_generation', 'b'], 'from b']);
      expect((await health('a')).state).toBe('healthy');
    },
  );

  it('is tried again and then reported, with what it cost, if no other target is left', async () => {
    const alias = { targets: [{ model: 'a/m', price: { input: 1, output: 0 } }] };
    const { a, ask } = await startFleet({ alias, routing: { retry: { backoff: '1ms' } } });
    a.reply({}, 'Hello.');
    expect((await ask()).body.gateway.cost_usd).toBeCloseTo(20e-6, 12);
    a.always({});
    const { status, body } = await ask();
    expect([status, body.error.message]).toEqual([502, expect.stringContaining('The answer was empty.')]);
  });

  it("stands, with a warning, after a tool's result to which no target has anything to add", async () => {
    const { a, b, stream } = await startFleet({ alias: { targets: ['a/m', 'b/m'] } });
    const input = [
      { role: 'user', content: 'Ping.' },
      { type: 'function_call', call_id: 'call_1', name: 'ping', arguments: '{}' },
      { type: 'function_call_output', call_id: 'call_1', output: 'pong' },
    ];
    a.always({});
    expect((await stream({ input })).tried).toEqual(['a:bad_generation', 'b']);
    b.always(DOWN);
    const { response, tried } = await stream({ input });
    expect([response.status, response.model, tried]).toEqual(['completed', 'a/m', ['a', 'b:server_error']]);
    expect(response.gateway.warnings).toContain('a/m ended its answer with no text and no call.');
  });

  it('stands, with a warning, in a stream that has shown its reasoning', async () => {
    const { a, stream } = await startFleet();
    a.always({ reasoning: 'Hm.' });
    const { response, tried } = await stream();
    expect([tried, response.gateway.warnings]).toEqual([
      ['a'],
      ['a/m ended its answer with no text and no call.'],
    ]);
  });

  it.each(['length', 'content_filter'])('is no failure when %s cut it short', async (finish) => {
    const { a, stream } = await startFleet();
    a.always({ finish });
    const { response, tried } = await stream();
    expect([response.status, tried]).toEqual(['incomplete', ['a']]);
  });
});

describe.each([['key-aaaaaa'], [['key-aaaaaa', 'key-bbbbbb']]])(
  "a denial that is one request's own, with %j",
  (api_key) => {
    it.each([
      [402, 'This request requires more credits, or fewer max_tokens.'],
      [413, 'Request too large on tokens per minute (TPM): Limit 6000, Requested 9000.'],
      [429, 'Request too large for m on tokens per min (TPM): Limit 30000, Requested 90000.'],
      [403, 'You do not have permission to access the File abc.'],
      [403, 'Web search is not enabled for this organization.'],
      [424, "Error retrieving tool list from MCP server: 'shop'."],
    ])('%i %j moves on, and rests nobody', async (status, message) => {
      const { a, ask, health } = await startFleet({ providers: { a: { api_key } }, ...BRITTLE });
      a.always(({ body }) => (body.user ? refusal(status, message) : 'from a'));
      expect(textOf((await ask({ user: 'greedy' })).body)).toBe('from b');
      expect((await ask({ model: 'a/m', user: 'greedy' })).body.error).toMatchObject({
        code: 'upstream_rejected',
        message: expect.stringContaining(message),
      });
      expect(await health('a')).toMatchObject({ state: 'healthy', errors: 0 });
      a.requests.length = 0;
      await Promise.all([ask(), ask()]);
      const keysUsed = new Set(a.requests.map(({ headers }) => headers.authorization));
      expect(keysUsed.size).toBe([api_key].flat().length);
    });
  },
);

it.each([
  ['model_context_window_exceeded', 'max_output_tokens'],
  ['guardrail_intervened', 'content_filter'],
  ['SAFETY', 'content_filter'],
])(
  "a vendor's finish reason %s, passed on by a Chat relay, leaves the answer incomplete",
  async (finish_reason, reason) => {
    const { a, ask } = await startFleet();
    a.reply({ body: { choices: [{ message: { content: 'So' }, finish_reason }] } });
    expect((await ask()).body).toMatchObject({ status: 'incomplete', incomplete_details: { reason } });
  },
);
