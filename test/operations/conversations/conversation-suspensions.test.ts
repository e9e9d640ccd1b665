import { expect, it } from 'vitest';
import { linesOf, user } from '../../support/api.ts';
import { asStored, calls, declared, get, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const REFUNDED = ['user: Refund A7.', 'assistant: refund()', 'tool: refunded 250 on A7', 'assistant: Done.'];

describeEachStore('a conversation that suspends', (storeConfig) => {
  async function start() {
    const shop = await startShop(storeConfig());
    const { id: conversation } = await shop.gateway.client.conversations.create();
    /** What the model is given of the conversation in a further turn. */
    async function remembered() {
      await shop.gateway.client.responses.create({ model: 'main/m', conversation, input: 'And now?' });
      return linesOf(shop.upstream.requests.at(-1)).slice(0, -1);
    }
    return { ...shop, conversation, remembered };
  }

  it('is named by its suspension, and found by it', async () => {
    const { gateway, ask, conversation } = await start();
    await ask();
    const { suspension } = await ask([refund()], { conversation });
    expect(suspension.conversation).toBe(conversation);
    expect((await get(gateway, `/v1/suspensions?conversation=${conversation}`)).data.map(asStored)).toEqual([
      suspension,
    ]);
  });

  it.each([true, false])('has the turn once, when it is resumed elsewhere (store: %s)', async (store) => {
    const { ask, another, conversation, remembered } = await start();
    const { id } = await ask([refund()], { conversation, store });
    const other = await another();
    const [{ body }] = await Promise.all([1, 2].map(() => other.resume(id, { approved: true })));
    expect(body.conversation).toEqual({ id: conversation });
    expect(await remembered()).toEqual(REFUNDED);
  });

  it('has the turn once, when it was held', async () => {
    const { gateway, upstream, request, conversation, remembered } = await start();
    upstream.reply(calls(refund()));
    const stream = await gateway.open('/v1/responses', request({ conversation, hold: '5m' }));
    const { response } = await stream.until((event) => event.response?.suspension);
    await gateway.resume(response.id, { approved: true, input: [user('Be quick.')] });
    await stream.rest();
    const lines = await remembered();
    expect(lines.slice(-3)).toEqual(REFUNDED.slice(1));
    expect(lines.slice(0, -3).join()).toMatch(/^user: Refund A7\..*Be quick\.$/s);
  });

  it("is decided in OpenAI's way, with a message that is not lost", async () => {
    const { gateway, ask, request, ledger, conversation, remembered } = await start();
    const { output } = await ask([refund()], { ...declared(), conversation });
    const approval = { type: 'mcp_approval_response', approval_request_id: output.at(-1).id, approve: true };
    const decide = (conversation) =>
      gateway.client.responses.create(
        request({ ...declared(), conversation, input: [user('Go.'), approval] }),
      );
    const elsewhere = await gateway.client.conversations.create();
    await expect(decide(elsewhere.id)).rejects.toMatchObject({ status: 400, param: 'conversation' });
    await decide(conversation);
    expect(ledger()).toHaveLength(1);
    expect(await remembered()).toEqual(REFUNDED.toSpliced(3, 0, 'user: Go.'));
  });

  it('remembers a rejection and its reason', async () => {
    const { gateway, ask, conversation, remembered } = await start();
    const { id } = await ask([refund()], { ...declared(), conversation });
    await gateway.resume(id, { approved: false, reason: 'Too much' });
    expect((await remembered()).filter((line) => line.startsWith('tool'))).toEqual([
      expect.stringContaining('Too much'),
    ]);
  });

  it("remembers the result of the client's own call, given as a decision or as an item", async () => {
    for (const asItem of [false, true]) {
      const { gateway, ask, request, conversation, remembered } = await start();
      const tools = [{ type: 'function', name: 'ping' }];
      const { id, suspension } = await ask([{ name: 'ping' }, refund()], { conversation, tools });
      const [approval, { call_id }] = suspension.calls;
      await gateway.resume(id, { call_id: approval.call_id, approved: true });
      const input = [{ type: 'function_call_output', call_id, output: 'pong' }];
      await (asItem
        ? gateway.create(request({ conversation, input }))
        : gateway.resume(id, { call_id, output: 'pong' }));
      const results = (await remembered()).filter((line) => line.startsWith('tool'));
      expect(results.sort()).toEqual(['tool: pong', 'tool: refunded 250 on A7']);
    }
  });

  it('remembers a tool that ran before a failure, and not the broken answer', async () => {
    const { gateway, upstream, request, conversation, remembered } = await start();
    upstream.reply(calls(refund(50)), { text: 'Half', ending: 'reset' });
    const { response } = await gateway.stream('/v1/responses', request({ conversation }));
    expect(response.status).toBe('failed');
    await gateway.resume(response.id);
    expect(await remembered()).toEqual(REFUNDED.with(2, 'tool: refunded 50 on A7'));
  });
});
