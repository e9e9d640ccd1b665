import { describe, expect, it } from 'vitest';
import { classifyError } from '../../../providers/errors/classify.ts';
import { amendmentFor } from '../../../providers/parameters/refused/amendment.ts';
import { fakeClock } from '../../routing/support/fake-clock.ts';
import { refusal, startFleet } from '../../routing/support/fleet.ts';

const unsupported = (param) => refusal(400, `Unsupported parameter: '${param}'.`, { param });
const refusing =
  (...names) =>
  ({ body }) => {
    const name = names.find((each) => each in body);
    return name ? unsupported(name) : 'from a';
  };
const sent = (upstream, name) => upstream.requests.map(({ body }) => body[name]);

describe('a setting that a provider refuses by name', () => {
  it('is left out with a warning, for that target alone, until an hour has passed', async () => {
    const clock = fakeClock(Date.now());
    const { a, ask, stream } = await startFleet({}, { clock });
    a.always(refusing('temperature'));
    const warnings = ['`temperature` was left out: the provider refused it.'];
    expect((await ask({ temperature: 0.2 })).body.gateway).toMatchObject({
      warnings,
      attempts: [{ error: null }],
    });
    expect((await stream({ temperature: 0.3 })).response.gateway.warnings).toEqual(warnings);
    expect((await ask()).body.gateway.warnings).toEqual([]);
    await ask({ model: 'a/other', temperature: 0.4 });
    clock.advance(3_600_000);
    await ask({ temperature: 0.5 });
    expect(sent(a, 'temperature').filter(Boolean)).toEqual([0.2, 0.4, 0.5]);
  });

  it('goes one after another, as the provider names them', async () => {
    const { a, ask } = await startFleet();
    a.always(refusing('temperature', 'top_p'));
    const { tried, body } = await ask({ temperature: 0.2, top_p: 0.5 });
    expect([tried, a.requests.length, body.gateway.warnings.length]).toEqual([['a'], 3, 2]);
  });

  it('is not remembered if leaving it out did not help', async () => {
    const { a, ask } = await startFleet();
    a.reply(unsupported('temperature'), unsupported('temperature'));
    expect((await ask({ temperature: 0.2 })).tried).toEqual(['a:unsupported', 'b']);
    await ask({ temperature: 0.2 });
    expect(sent(a, 'temperature')).toEqual([0.2, undefined, 0.2]);
  });

  it("stays for other callers if only one caller's value was wrong", async () => {
    const { a, ask } = await startFleet();
    a.always(({ body }) => (body.temperature > 1 ? refusal(400, 'temperature must be at most 1') : 'from a'));
    for (const temperature of [1.5, 0.2, 1.5]) await ask({ temperature });
    expect(sent(a, 'temperature')).toEqual([1.5, undefined, 0.2, undefined]);
  });

  it('stays for a caller without the reasoning beside which it was refused', async () => {
    const { a, ask } = await startFleet();
    a.always(({ body }) =>
      body.temperature && body.reasoning_effort === 'high' ? unsupported('temperature') : 'from a',
    );
    for (const effort of ['high', 'high', 'none', undefined])
      await ask({ temperature: 0.2, reasoning: { effort } });
    expect(sent(a, 'temperature')).toEqual([0.2, undefined, undefined, 0.2, 0.2]);
  });

  it.each(['Invalid user.', 'The user "annLee 2" is not allowed.'])(
    'stays for other values after %j',
    async (message) => {
      const { a, ask } = await startFleet();
      a.always(({ body }) => (body.user === 'annLee 2' ? refusal(400, message) : 'from a'));
      for (const user of ['annLee 2', 'bo']) await ask({ user });
      expect(sent(a, 'user')).toEqual(['annLee 2', undefined, 'bo']);
    },
  );

  it('is never left out under require_parameters', async () => {
    const { a, ask } = await startFleet();
    a.always(refusing('temperature'));
    const exact = { temperature: 0.2, provider: { require_parameters: true } };
    expect((await ask(exact)).tried).toEqual(['a:unsupported', 'b']);
    await ask({ temperature: 0.2 });
    expect((await ask(exact)).tried).toEqual(['b']);
  });

  const tools = [{ type: 'function', name: 'ping', parameters: { type: 'object' } }];
  it.each([
    ['response_format', { text: { format: { type: 'json_schema', name: 'a', schema: { type: 'object' } } } }],
    ['tools', { tools }],
    ['tool_choice', { tools, tool_choice: 'none' }],
    ['parallel_tool_calls', { tools, parallel_tool_calls: false }],
  ])('stays if it is %s, and the request moves on', async (name, fields) => {
    const { a, ask } = await startFleet();
    a.always(refusing(name));
    expect([(await ask(fields)).tried, a.requests.length]).toEqual([['a:unsupported', 'b'], 1]);
  });
});

describe('what a refusal makes of a body', () => {
  function amend(body, message, fields) {
    const failure = classifyError({ status: 400, headers: {}, body: { error: { message, ...fields } } });
    return amendmentFor(failure, body);
  }
  const generation = (generationConfig) => ({ generationConfig });

  it.each([
    [{ temperature: 0, top_p: 0.5 }, '`temperature` is deprecated for this model.', { top_p: 0.5 }],
    [
      { temperature: 0, top_p: 0.5 },
      '`temperature` and `top_p` cannot both be specified for this model.',
      { temperature: 0 },
    ],
    [{ seed: 1, user: 'u' }, 'Unrecognized request argument supplied: seed', { user: 'u' }],
    [{ stream_options: {} }, { detail: [{ type: 'extra_forbidden', loc: ['body', 'stream_options'] }] }, {}],
    [
      { output_config: { effort: 'low', format: {} } },
      'This model does not support the effort parameter.',
      { output_config: { format: {} } },
    ],
    [
      { thinking: { type: 'enabled' }, output_config: { effort: 'low' } },
      '"thinking.type.enabled" is not supported for this model. Use "output_config.effort".',
      { output_config: { effort: 'low' } },
    ],
    [
      { reasoning: { effort: 'minimal', summary: 'auto' } },
      "Unsupported value: reasoning.effort does not support 'minimal'. Supported values are: 'none', 'low' and 'high'.",
      { reasoning: { effort: 'low', summary: 'auto' } },
    ],
    [
      { include: ['reasoning.encrypted_content', 'x'] },
      'Encrypted content is not supported with this model.',
      { include: ['x'] },
    ],
    [
      generation({ presencePenalty: 1, topP: 1 }),
      'Penalty is not enabled for this model',
      generation({ topP: 1 }),
    ],
    [
      generation({ thinkingConfig: { thinkingLevel: 'LOW', includeThoughts: true } }),
      'Thinking level is not supported for this model.',
      generation({ thinkingConfig: { includeThoughts: true } }),
    ],
    [{ inferenceConfig: { topP: 1 } }, "This model doesn't support the topP field.", {}],
    [
      { max_tokens: 9 },
      "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.",
      { max_completion_tokens: 9 },
    ],
    [
      { max_tokens: 64_000 },
      'max_tokens: 64000 > 8192, which is the maximum for claude-3-5-haiku-20241022',
      { max_tokens: 8192 },
    ],
    [
      { max_tokens: 50_000 },
      'max_tokens is too large. gpt-4-0613 supports at most 4,096 completion tokens.',
      { max_tokens: 4096 },
    ],
    [
      generation({ maxOutputTokens: 99_000 }),
      'It has a maxOutputTokens value of 99000 but the supported range is from 1 (inclusive) to 8193 (exclusive).',
      generation({ maxOutputTokens: 8192 }),
    ],
    [
      { inferenceConfig: { maxTokens: 32_000 } },
      'The maximum tokens you requested exceeds the model limit of 10000. Try again with a lower value.',
      { inferenceConfig: { maxTokens: 10_000 } },
    ],
    [{ max_tokens: 16 }, 'Invalid max_tokens: expected a value >= 32, but got 16.', { max_tokens: 32 }],
  ])('%j after %j', (body, message, wanted) => {
    const amendment = amend(body, message);
    expect([amendment.apply(body, []), amendment.isGeneral]).toEqual([wanted, true]);
  });

  it.each([
    [{ temperature: 0 }, "Invalid schema for function 'heat': 'temperature' is not valid.", {}],
    [{ temperature: 0 }, "'temperature' is invalid.", { param: 'tools[0].name' }],
    [{ max_tokens: 500 }, 'max_tokens must be at least 16000.', {}],
    [{ max_tokens: 9000 }, 'input length and `max_tokens` exceed context limit: 199000 + 9000 > 200000', {}],
    [
      { max_tokens: 30_000, thinking: { budget_tokens: 20_000 } },
      'input length and `max_tokens` exceed context limit: 190000 + 30000 > 200000',
      {},
    ],
    [{ max_tokens: 500 }, "This model's maximum context length is 8192 tokens.", {}],
    [{ user: 'u' }, 'The first message must use the user role.', {}],
    [{ store: false }, "Unsupported parameter: 'store'.", { param: 'store' }],
    [{ safetySettings: [] }, 'safetySettings is not supported.', {}],
    [{ guardrailConfig: {} }, 'guardrailConfig is invalid.', {}],
    [{ text: { format: {} } }, 'Unsupported.', { param: 'text.format' }],
    [
      { max_output_tokens: 500 },
      "Unsupported parameter: 'max_output_tokens'.",
      { param: 'max_output_tokens' },
    ],
  ])('%j is left alone after %j', (body, message, fields) => {
    expect(amend(body, message, fields)).toBeUndefined();
  });

  it.each([
    ['input length and `max_tokens` exceed context limit: 190000 + 30000 > 200000', 10_000],
    ['The maximum context length is 8192 tokens and your request has 192 input tokens.', 8000],
    [
      'The maximum context length is 4096 tokens. You asked for 30096 (96 in the messages, 30000 more).',
      4000,
    ],
    [
      'The maximum context length is 32000 tokens (5000 of text input, 2000 of tool input, 30000 out).',
      25_000,
    ],
  ])('has the room that is left, this once, after %j', (message, max_tokens) => {
    const body = { max_tokens: 30_000 };
    const amendment = amend(body, message);
    expect([amendment.apply(body, []), amendment.isGeneral]).toEqual([{ max_tokens }, false]);
  });

  it('follows a complaint that stands in `param`', () => {
    const body = { max_tokens: 30_000 };
    const amendment = amend(body, 'Wrong.', { param: 'max_tokens is too large: at most 16384.' });
    expect(amendment.apply(body, [])).toEqual({ max_tokens: 16_384 });
  });

  it('is not remembered where it hung on the rest of the request', () => {
    const amendment = amend(
      { thinking: { type: 'adaptive' } },
      'Thinking may not be enabled when tool_choice forces tool use.',
    );
    expect(amendment.isGeneral).toBe(false);
  });
});

describe('cache marks that a provider refuses', () => {
  const parameters = { type: 'object', properties: { cache_control: { type: 'string' } } };
  const request = {
    model: 'a/claude-sonnet-4-5',
    instructions: 'Be brief.',
    tools: [{ type: 'function', name: 'ping', parameters }],
  };
  const isMarked = ({ body }) => /ephemeral|cachePoint/.test(JSON.stringify(body));

  it.each([
    ['anthropic', 400, 'system.0.cache_control: Extra inputs are not permitted', [false]],
    ['anthropic', 400, 'messages.0: cache_control cannot be set for empty text blocks', [true, false]],
    ['bedrock', 400, '#/system/1: extraneous key [cachePoint] is not permitted', [false]],
    ['bedrock', 403, 'Your request did not allow prompt caching.', [false]],
  ])('go on %s after %i %j, and a schema stays whole', async (dialect, status, message, later) => {
    const { a, ask } = await startFleet({ dialects: { a: dialect } });
    a.always((sent) => (isMarked(sent) ? refusal(status, message) : 'from a'));
    const { tried, body } = await ask(request);
    expect([tried, body.gateway.warnings]).toEqual([['a'], [expect.stringContaining('Cache marks')]]);
    expect(JSON.stringify(a.requests[1].body)).toContain(JSON.stringify(parameters.properties));
    await ask(request);
    expect(a.requests.map(isMarked)).toEqual([true, false, ...later]);
  });
});
