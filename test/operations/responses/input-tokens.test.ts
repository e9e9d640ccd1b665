import { expect, it } from 'vitest';
import { assistant, MODEL, PING, startApi, user } from '../../support/api.ts';
import { calls, get, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const RESPONSES = { dialect: 'openai-responses' };
const count = (client, fields) =>
  client.responses.inputTokens.count({ model: MODEL, input: 'Hi', ...fields });

describeEachStore('input_tokens', (storeConfig) => {
  it("is the provider's count of the whole chain or conversation, and adds to neither", async () => {
    const { client, ask, upstream } = await startApi(storeConfig(), RESPONSES);
    const { id: conversation } = await client.conversations.create();
    const { id } = await ask({ input: 'Earlier', conversation });
    upstream.always({ usage: { input: 42 } });
    for (const place of [{ previous_response_id: id }, { conversation }]) {
      expect(await count(client, { ...place, instructions: 'Be brief.', tools: [PING] })).toEqual({
        object: 'response.input_tokens',
        input_tokens: 42,
        estimated: false,
        model: MODEL,
        warnings: [],
      });
      const { url, text } = upstream.requests.at(-1);
      expect(url).toBe('/v1/responses/input_tokens');
      expect(text).toMatch(/Earlier.*Done\..*Hi.*Be brief.*ping/);
    }
    expect((await client.conversations.items.list(conversation)).data).toHaveLength(2);
  });
});

it('is an estimate, marked as such, where the provider cannot count', async () => {
  const { client, upstream } = await startApi();
  const { input_tokens, estimated } = await count(client, { input: 'word'.repeat(1000) });
  expect({ estimated, requests: upstream.requests }).toEqual({ estimated: true, requests: [] });
  expect(input_tokens).toBeCloseTo(1000, -1);

  const image = { type: 'input_image', image_url: `data:image/png;base64,${'A'.repeat(400_000)}` };
  expect((await count(client, { input: [user([image])] })).input_tokens).toBeCloseTo(1000, -1);
});

it("counts an alias's attached tools, and runs none", async () => {
  const { gateway, request, upstream } = await startShop();
  const withTools = await count(gateway.client, request({ input: 'Hi' }));
  expect(withTools.input_tokens).toBeGreaterThan((await count(gateway.client)).input_tokens + 20);
  expect(upstream.requests).toEqual([]);
});

it('counts the server calls that a resent history leaves out, and cancels no question', async () => {
  const { gateway, request, upstream } = await startShop();
  upstream.reply({ text: 'On it.', ...calls(refund()) });
  const { output, suspension } = (await gateway.create(request())).body;
  const message = output.find(({ type }) => type === 'message');
  const countWith = async (item) =>
    (await count(gateway.client, request({ input: [user('Refund A7.'), item, user('Well?')] }))).input_tokens;
  expect(await countWith(message)).toBeGreaterThan((await countWith(assistant('On it.'))) + 10);
  expect((await get(gateway, `/v1/suspensions/${suspension.id}`)).status).toBe('pending');
});

it('counts what truncation would leave', async () => {
  const { client } = await startApi({
    models: { small: { targets: [{ model: MODEL, context_window: 50 }] } },
  });
  const input = [user('word'.repeat(100)), assistant('Yes'), user('Hi')];
  expect(await count(client, { model: 'small', input, truncation: 'auto' })).toMatchObject({
    input_tokens: (await count(client)).input_tokens,
    warnings: [expect.stringContaining('The 2 oldest items')],
  });
});

it('falls back on the estimate when the provider fails, but not when it refuses the request', async () => {
  const { client, upstream } = await startApi({}, RESPONSES);
  upstream.reply({ status: 500 }, { status: 400, body: { error: { message: 'A bad schema.' } } });
  expect(await count(client)).toMatchObject({
    estimated: true,
    warnings: [expect.stringContaining('main/m gave no count')],
  });
  await expect(count(client)).rejects.toThrow(/^400 .*A bad schema/);
});

it('needs a model, and one that the key may use', async () => {
  const keys = [{ name: 'narrow', key: 'the-narrow-key', allowed_models: ['main/other'] }];
  const { client, upstream } = await startApi({ keys }, { ...RESPONSES, key: 'the-narrow-key' });
  await expect(count(client)).rejects.toMatchObject({ status: 403 });
  await expect(count(client, { model: undefined })).rejects.toMatchObject({ status: 400, param: 'model' });
  expect(upstream.requests).toEqual([]);
});
