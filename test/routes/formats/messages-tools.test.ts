import { describe, expect, it } from 'vitest';
import { BOTH_WAYS, CITY, startDoors, user } from './support/clients.ts';

const assistant = (content) => ({ role: 'assistant', content });

describe('deferred tools', () => {
  const tool = (name, defer_loading) => ({ name, input_schema: CITY, defer_loading });
  const tools = [tool('weather', true), tool('find'), tool('tides', true)];
  const reference = { type: 'tool_reference', tool_name: 'weather' };
  const found = [
    user('Weather?'),
    assistant([{ type: 'tool_use', id: 't1', name: 'find', input: {} }]),
    user([{ type: 'tool_result', tool_use_id: 't1', content: [reference] }]),
  ];
  const change = (type, changed) => ({ role: 'system', content: [{ type, tool: changed }] });
  const named = (name) => ({ type: 'tool_reference', name });

  it('are offered to any model once the conversation names them', async () => {
    const { message, sent } = await startDoors('openai-chat');
    const Hi = user('Hi');
    for (const [fields, offered] of [
      [{ messages: [Hi] }, 'find'],
      [{ messages: [Hi], tool_choice: { type: 'tool', name: 'tides' } }, 'find tides'],
      [{ messages: [Hi, change('tool_addition', named('tides'))] }, 'find tides'],
      [
        { messages: [Hi, change('tool_addition', { type: 'tool_definition', definition: tool('new') })] },
        'find new',
      ],
      [{ messages: [...found, change('tool_removal', named('weather'))] }, 'find'],
      [
        { messages: [Hi], tools: [{ type: 'tool_search_tool_bm25_20251119', name: 's' }, ...tools] },
        'weather find tides',
      ],
      [{ messages: found }, 'weather find'],
    ]) {
      await message({ model: 'main/m', tools, ...fields });
      expect(
        sent()
          .tools.map((each) => each.function.name)
          .join(' '),
      ).toBe(offered);
    }
    expect(sent().messages.at(-1)).toMatchObject({
      role: 'tool',
      content: 'The tool weather can now be called.',
    });
  });

  it("stay deferred at Anthropic, so that finding one keeps the prompt's start", async () => {
    const defaultHeaders = { 'anthropic-beta': 'advanced-tool-use-2025-11-20' };
    const { message, sent } = await startDoors('anthropic', {}, { defaultHeaders });
    const deferral = () => Object.fromEntries(sent().tools.map((each) => [each.name, each.defer_loading]));
    for (const messages of [found.slice(0, 1), found]) {
      await message({ model: 'main/claude-sonnet-4-6', tools, system: 'Help.', messages });
      expect(deferral()).toEqual({ weather: true, find: undefined, tides: true });
    }
    expect(sent().messages.at(-1).content[0].content).toEqual([reference]);

    await message({ model: 'main/qwen3', tools, messages: found });
    expect(JSON.stringify(sent())).not.toMatch(/defer_loading|tool_reference|tides/);
  });
});

describe('web search', () => {
  const search = { type: 'web_search_20250305', name: 'web_search' };
  const page = { url: 'https://example.com/tides', title: 'Tides' };
  const asked = { type: 'server_tool_use', id: 'srvtoolu_1', name: 'web_search', input: { query: 'tides' } };
  const outcome = (content) => ({ type: 'web_search_tool_result', tool_use_id: asked.id, content });
  const found = outcome([{ type: 'web_search_result', ...page, encrypted_content: 'c2VhbGVk' }]);
  const said = { type: 'text', text: 'At noon.' };
  const answer = (...content) => ({ body: { content, stop_reason: 'end_turn' } });
  const shown = ({ content }) => content.filter(({ type }) => type !== 'redacted_thinking');
  const ASK = { model: 'main/claude-sonnet-4-6', tools: [search], messages: [user('Tides?')] };

  it.each(BOTH_WAYS)("is Anthropic's own, and goes back whole, %s", async (_way, streamed) => {
    const { message, upstream, sent } = await startDoors('anthropic', {}, { streamed });
    upstream.reply(answer(asked, found, { ...said, citations: [page] }));
    const limited = { ...search, max_uses: 3, blocked_domains: ['example.org'] };
    const first = await message({
      ...ASK,
      tools: [limited],
      tool_choice: { type: 'tool', name: 'web_search' },
    });
    expect(sent()).toMatchObject({ tools: [limited], tool_choice: { type: 'tool', name: 'web_search' } });
    expect(shown(first)).toMatchObject([
      { ...asked, id: expect.stringMatching(/^srvtoolu_\w+$/) },
      {
        type: found.type,
        tool_use_id: shown(first)[0].id,
        content: [{ type: 'web_search_result', ...page }],
      },
      { ...said, citations: [{ type: 'web_search_result_location', ...page }] },
    ]);
    expect([first.stop_reason, first.usage.server_tool_use.web_search_requests]).toEqual(['end_turn', 1]);

    const second = await message({
      ...ASK,
      messages: [...ASK.messages, assistant(first.content), user('More.')],
    });
    expect(sent().messages[1].content).toEqual([asked, found, said]);
    expect([first, second].flatMap(({ gateway }) => gateway.warnings)).toEqual([]);
  });

  it('says that a search failed', async () => {
    const { message, upstream } = await startDoors('anthropic');
    upstream.reply(answer(asked, outcome({ error_code: 'too_many_requests' }), said));
    const failed = await message(ASK);
    expect(shown(failed)[1].content.type).toBe('web_search_tool_result_error');
    expect(failed.gateway.warnings).toEqual([expect.stringContaining('too_many_requests')]);
  });

  it("is OpenAI's own at a Responses target, both ways", async () => {
    const { message, upstream, sent } = await startDoors('openai-responses');
    const action = { type: 'search', query: 'tides', sources: [{ type: 'url', url: page.url }] };
    const output = [
      { type: 'web_search_call', id: 'ws_1', status: 'completed', action },
      {
        type: 'message',
        id: 'msg_1',
        role: 'assistant',
        content: [{ type: 'output_text', text: said.text }],
      },
    ];
    upstream.reply({ body: { status: 'completed', output } });
    const request = {
      ...ASK,
      model: 'main/gpt-5',
      tools: [{ ...search, max_uses: 2, allowed_domains: ['a.org'] }],
    };
    const { content } = await message(request);
    expect(sent()).toMatchObject({
      tools: [{ type: 'web_search', filters: { allowed_domains: ['a.org'] } }],
      max_tool_calls: 2,
      include: expect.arrayContaining(['web_search_call.action.sources']),
    });
    expect(content).toMatchObject([{ input: asked.input }, { content: [{ url: page.url }] }, said]);

    await message({ ...request, messages: [...ASK.messages, assistant(content), user('More.')] });
    expect(sent().input[1]).toMatchObject({ type: 'web_search_call', action });
  });

  it.each(['anthropic', 'openai-chat'])("retells another service's search to %s", async (dialect) => {
    const { message, sent } = await startDoors(dialect);
    const messages = [...ASK.messages, assistant([asked, found, said]), user('More.')];
    const { gateway } = await message({ ...ASK, tools: [], messages });
    expect(JSON.stringify(sent())).toMatch(/tides.*Tides.*example\.com\/tides.*At noon/);
    expect(gateway.warnings).toEqual([expect.stringContaining('retold as text')]);
  });
});
