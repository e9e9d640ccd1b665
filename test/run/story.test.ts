// @module-tag system
import { expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { calls, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { startUpstream } from '../support/upstream.ts';

describeEachStore('the whole job, in real processes', (storeConfig) => {
  it('falls back, runs a tool, suspends, is killed, and resumes on another instance', async () => {
    const down = await startUpstream('openai-chat');
    down.close();
    const shop = await startShop(
      { ...storeConfig(), providers: { down: down.provider }, alias: { targets: ['down/m', 'main/m'] } },
      { start: spawnGateway },
    );
    shop.upstream.reply({ text: 'Checking. ', ...calls(lookup()) }, calls(refund()), {
      text: ['Refund ', 'sent.'],
    });

    const suspended = await shop.gateway.client.responses.stream(shop.request()).finalResponse();
    await shop.gateway.kill('SIGKILL');
    expect(suspended).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'awaiting_hitl' },
      model: 'main/m',
      suspension: {
        status: 'pending',
        calls: [{ kind: 'approval', name: 'refund', prompt: 'Refund 250 on A7?' }],
      },
    });
    expect(suspended.gateway.attempts.slice(0, 2)).toMatchObject([
      { provider: 'down', error: 'connection_failed' },
      { provider: 'main', error: null },
    ]);
    expect(shop.ledger()).toMatchObject([{ tool: 'lookup' }]);

    const other = await shop.another();
    const { events, response } = await other.stream(`/v1/responses/${suspended.id}/resume`, {
      approved: true,
    });
    expect(events.flatMap((event) => event.delta ?? [])).toEqual(['Refund ', 'sent.']);
    expect(response).toMatchObject({ status: 'completed', previous_response_id: suspended.id });
    expect(shop.ledger()).toMatchObject([{ tool: 'lookup' }, { tool: 'refund', args: { amount: 250 } }]);
    expect(shop.resultsSeen()).toEqual(['A7 was paid', 'refunded 250 on A7']);
    expect(await other.client.responses.retrieve(response.id)).toMatchObject(response);
  });

  it('runs the call once for twenty racing resumes over two instances, and again not after a restart', async () => {
    const shop = await startShop(storeConfig(), { start: spawnGateway });
    const instances = [shop.gateway, await shop.another()];
    const { id } = await shop.ask();

    const racing = Array.from({ length: 20 }, (_, index) =>
      instances[index % 2].resume(id, { approved: true }),
    );
    const answers = await Promise.all(racing);
    await Promise.all(instances.map((instance) => instance.kill()));
    answers.push(await (await shop.another()).resume(id, { approved: true }));

    expect(answers.map(({ status, body }) => [status, body.id, textOf(body)])).toEqual(
      Array(21).fill([200, answers[0].body.id, 'Done.']),
    );
    expect(shop.ledger()).toHaveLength(1);
    expect(shop.upstream.requests).toHaveLength(2);
  });
});
