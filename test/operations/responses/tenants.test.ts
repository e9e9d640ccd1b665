import { expect, it } from 'vitest';
import { ANN, BOB, KEYS, MODEL, user } from '../../support/api.ts';
import { startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

describeEachStore('another tenant', (storeConfig) => {
  it('finds no id of any kind, on any route, and changes nothing', async () => {
    const { gateway, ask, ledger } = await startShop({ ...storeConfig(), keys: KEYS }, { key: ANN });
    const owner = gateway.client;
    const { id: conversation_id } = await owner.conversations.create({ items: [user('Mine')] });
    const [item] = (await owner.conversations.items.list(conversation_id)).data;
    const plain = await owner.responses.create({ model: MODEL, input: [user('Hi', { id: 'own-id' })] });
    const { id, suspension } = await ask();

    const stranger = owner.withOptions({ apiKey: BOB });
    const { responses, conversations } = stranger;
    const own = await conversations.create();
    const approval = { approval_request_id: suspension.calls[0].call_id, approve: true };
    const request = (fields) => ({ model: MODEL, input: 'Hi', ...fields });
    const attempts = [
      () => responses.retrieve(id),
      () => responses.retrieve(id, { stream: true }),
      () => responses.inputItems.list(id),
      () => responses.cancel(id),
      () => responses.delete(id),
      () => stranger.post(`/responses/${id}/resume`, { body: { approved: true } }),
      () => stranger.get(`/suspensions/${suspension.id}`),
      () => responses.create(request({ input: [{ type: 'mcp_approval_response', ...approval }] })),
      ...[plain.output[0].id, 'own-id', item.id].flatMap((id) => [
        () => responses.create(request({ input: [{ id }] })),
        () => conversations.items.create(own.id, { items: [{ id }] }),
      ]),
      () => responses.create(request({ conversation: conversation_id })),
      () => responses.inputTokens.count(request({ conversation: conversation_id })),
      () => conversations.retrieve(conversation_id),
      () => conversations.update(conversation_id, { metadata: { by: 'bob' } }),
      () => conversations.delete(conversation_id),
      () => conversations.items.list(conversation_id),
      () => conversations.items.create(conversation_id, { items: [user('His')] }),
      () => conversations.items.retrieve(item.id, { conversation_id }),
      () => conversations.items.retrieve(item.id, { conversation_id: own.id }),
      () => conversations.items.delete(item.id, { conversation_id }),
    ];
    for (const attempt of attempts)
      await expect(attempt(), String(attempt)).rejects.toMatchObject({ status: 404 });

    // As at OpenAI, this one is a 400.
    const chained = request({ previous_response_id: plain.id });
    const unknown = { code: 'previous_response_not_found' };
    await expect(responses.create(chained)).rejects.toMatchObject(unknown);
    await expect(responses.compact(chained)).rejects.toMatchObject(unknown);
    await expect(responses.inputTokens.count(chained)).rejects.toMatchObject(unknown);
    const { output } = await owner.responses.compact(request());
    await expect(responses.create(request({ input: output }))).rejects.toMatchObject({
      code: 'invalid_encrypted_content',
    });

    expect((await owner.responses.retrieve(id)).suspension.status).toBe('pending');
    expect((await owner.conversations.retrieve(conversation_id)).metadata).toEqual({});
    expect((await owner.conversations.items.list(conversation_id)).data).toEqual([item]);
    expect(ledger()).toEqual([]);
  });
});
