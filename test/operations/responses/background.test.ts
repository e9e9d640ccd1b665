import { expect, it, vi } from 'vitest';
import { all, byHand, gated, MODEL, startApi } from '../../support/api.ts';
import { startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const follow = (gateway, id, after) =>
  gateway.open(`/v1/responses/${id}?stream=true${after === undefined ? '' : `&starting_after=${after}`}`);

const polled = (client, id, status) =>
  vi.waitUntil(async () => {
    const response = await client.responses.retrieve(id);
    return response.status === status && response;
  }, 10_000);

describeEachStore('a background response', (storeConfig) => {
  it('is queued at once, and polled to its end on another instance', async () => {
    const { ask, upstream, another } = await startApi(storeConfig());
    const { answer, release } = gated();
    upstream.reply(answer);
    const { client } = await another();
    const queued = await ask({ background: true });
    expect(queued).toMatchObject({ status: 'queued', background: true, output: [] });
    await polled(client, queued.id, 'in_progress');
    await expect(ask({ previous_response_id: queued.id })).rejects.toThrow(/has not finished/);
    release();
    expect((await polled(client, queued.id, 'completed')).output_text).toBe('Late.');
    expect(upstream.requests).toHaveLength(1);
  });

  it('gives several readers on two instances the same events, wherever each begins', async () => {
    const { gateway, upstream, another } = await startApi(storeConfig());
    const other = await another();
    const model = byHand();
    upstream.reply(model.answer);
    const creator = await gateway.open('/v1/responses', { model: MODEL, input: 'Hi', background: true });
    const { id } = (await creator.next()).response;
    const early = await follow(other, id);
    await model.say('One. ');
    const { sequence_number: midway } = await creator.until('response.output_text.delta');
    const [late, resumed] = await Promise.all([follow(gateway, id), follow(other, id, 2)]);
    const waiting = follow(other, id, midway);
    // More than one page of the log.
    for (let count = 0; count < 600; count++) await model.say(`${count} `);
    await model.end();

    const { events, response } = await creator.rest();
    expect(events.slice(0, 3).map(({ type }) => type.slice(9))).toEqual(['created', 'queued', 'in_progress']);
    expect(events.length).toBeGreaterThan(600);
    expect(response.status).toBe('completed');
    for (const reader of [early, late, await follow(other, id)])
      expect((await reader.rest()).events).toEqual(events);
    expect((await resumed.rest()).events).toEqual(events.slice(3));
    expect((await (await waiting).rest()).events).toEqual(events.slice(midway + 1));
  });

  it('goes on when its reader leaves, who picks it up with the openai package', async () => {
    const { gateway, upstream, another } = await startApi(storeConfig());
    const model = byHand();
    upstream.reply(model.answer);
    const first = await gateway.open('/v1/responses', { model: MODEL, input: 'Hi', background: true });
    await model.say('Before. ');
    const { sequence_number: starting_after } = await first.until('response.output_text.delta');
    first.hangUp();
    await model.say('After.');
    await model.end();

    const { id } = first.events[0].response;
    const { client } = await another();
    const events = await all(await client.responses.retrieve(id, { stream: true, starting_after }));
    expect(events.flatMap(({ delta }) => delta ?? [])).toEqual(['After.']);
    const whole = await client.responses.stream({ response_id: id, starting_after }).finalResponse();
    expect(whole.output_text).toBe('Before. After.');
  });

  it('opens the stream of a reader who is up to date, without waiting for the next event', async () => {
    const { gateway, upstream, ask } = await startApi({ ...storeConfig(), server: { heartbeat: '1h' } });
    const { answer, release } = gated();
    upstream.reply(answer);
    const { id } = await ask({ background: true });
    const { sequence_number } = await (await follow(gateway, id)).until('response.in_progress');
    const reader = await follow(gateway, id, sequence_number);
    release();
    expect((await reader.rest()).events[0].type).toBe('response.output_item.added');
  });

  it('has no events after its last', async () => {
    const { gateway, ask } = await startApi(storeConfig());
    const { id } = await ask({ background: true });
    const last = (await (await follow(gateway, id)).rest()).events.at(-1).sequence_number;
    for (const after of [last, last + 50])
      expect(await (await follow(gateway, id, after)).rest()).toMatchObject({ status: 200, events: [] });
  });

  it('is cancelled from another instance, which stops the model and tells its readers', async () => {
    const { gateway, upstream, another } = await startApi(storeConfig());
    upstream.reply({ text: 'Half', ending: 'hang' });
    const reader = await gateway.open('/v1/responses', { model: MODEL, input: 'Hi', background: true });
    await reader.until('response.output_text.delta');
    const { id } = reader.events[0].response;
    const { client } = await another();
    const cancelled = await client.responses.cancel(id);
    expect(cancelled).toMatchObject({ status: 'cancelled', output: [{ status: 'incomplete' }] });
    expect((await reader.rest()).response).toEqual(cancelled);
    expect(await upstream.requests[0].closed).toEqual({ finished: false });
    expect(await client.responses.cancel(id)).toEqual(cancelled);
  });

  it('is cancelled straight after it was queued', async () => {
    const { ask, upstream, client } = await startApi(storeConfig());
    upstream.always(gated().answer);
    const { id } = await ask({ background: true });
    expect((await client.responses.cancel(id)).status).toBe('cancelled');
  });

  it("shows a provider's failure to those who poll and those who follow", async () => {
    const { ask, upstream, client, gateway } = await startApi(storeConfig());
    upstream.always({ status: 500, body: { error: { message: 'Broken.' } } });
    const { id } = await ask({ background: true });
    const { error } = await polled(client, id, 'failed');
    expect(error.code).toBe('upstream_error');
    expect((await (await follow(gateway, id)).rest()).response.error).toEqual(error);
  });
});

describeEachStore('streaming a response again', (storeConfig) => {
  it('replays a resumed one', async () => {
    const { gateway, ask, another } = await startShop(storeConfig());
    const { id } = await ask();
    const { events, response } = await gateway.stream(`/v1/responses/${id}/resume`, { approved: true });
    expect((await (await follow(await another(), response.id)).rest()).events).toEqual(events);
  });

  it('is refused for one that kept no events, from wherever it is to start', async () => {
    const { gateway, ask } = await startApi(storeConfig());
    const { id } = await ask();
    for (const after of [undefined, 3])
      expect(await follow(gateway, id, after)).toMatchObject({
        status: 400,
        body: { error: { param: 'stream' } },
      });
  });
});
