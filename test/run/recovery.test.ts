// @module-tag system
import { expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { calls, declared, get, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

describeEachStore('a run whose instance dies', (storeConfig) => {
  /** Two real processes on one store. */
  async function start(more) {
    const { store, secret } = storeConfig();
    const shop = await startShop(
      { store: { ...store, lease: '1s' }, secret, ...more },
      { start: spawnGateway, takenOver: true },
    );
    return { shop, other: await shop.another() };
  }

  async function dieDuring(shop, call, signal = 'SIGKILL') {
    shop.upstream.reply(calls(call));
    const stream = await shop.gateway.open('/v1/responses', shop.request(declared()));
    const { response } = await stream.until('response.created');
    await expect.poll(shop.ledger).toHaveLength(1);
    await shop.gateway.kill(signal);
    return { id: response.id, stream };
  }

  const ended = async (gateway, id) => {
    await expect.poll(async () => (await get(gateway, `/v1/responses/${id}`)).status).not.toBe('in_progress');
    return get(gateway, `/v1/responses/${id}`);
  };

  it('repeats an idempotent tool, with the same key', async () => {
    const { shop, other } = await start();
    const { id } = await dieDuring(shop, lookup('A7', { gate: 'g' }));
    shop.open('g');
    expect(textOf(await ended(other, id))).toBe('Done.');
    const [first, ...others] = shop.ledger();
    expect(others).toEqual([first]);
  });

  it.each([
    [{ approved: true }, 2, /^refunded 5/],
    [{ output: 'It went through.' }, 1, /^It went through/],
    [{ approved: false }, 1, /outcome is unknown/],
  ])('asks a person about any other, who may answer %j', async (verdict, runs, told) => {
    const { shop, other } = await start();
    const { id } = await dieDuring(shop, refund(5, { gate: 'g' }));
    shop.open('g');
    const { status, suspension } = await ended(other, id);
    expect([status, suspension.calls[0].kind, shop.ledger().length]).toEqual(['incomplete', 'recovery', 1]);
    expect((await other.resume(id, verdict)).status).toBe(400);
    await other.resume(id, { decisions: [{ call_id: suspension.calls[0].call_id, ...verdict }] });
    expect([shop.ledger().length, shop.resultsSeen()]).toEqual([runs, [expect.stringMatching(told)]]);
  });

  it('goes on in the same stream for whoever follows it, and repeats no finished tool', async () => {
    const { shop, other } = await start();
    const { id } = await shop.ask();
    shop.upstream.reply({ reasoning: 'Hm.', text: ['Half a ', 'sent'], ending: 'hang' }, 'A whole one.');
    await shop.gateway.open(`/v1/responses/${id}/resume`, { approved: true });
    const follower = await other.open(`/v1/responses/${id}/resume`, { approved: true });
    await follower.until((event) => event.delta === 'sent');
    await shop.gateway.kill();
    const { response } = await follower.rest();
    expect(response.output.filter(({ type }) => type === 'message')).toMatchObject([
      { status: 'incomplete', content: [{ text: 'Half a sent' }] },
      { status: 'completed', content: [{ text: 'A whole one.' }] },
    ]);
    expect(shop.ledger()).toHaveLength(1);
  });

  it('keeps a decision that came for a held response while nobody held it', async () => {
    const { shop, other } = await start({ alias: { hold: '1m' } });
    shop.upstream.reply(calls(refund()));
    const stream = await shop.gateway.open('/v1/responses', shop.request());
    const { response } = await stream.until((event) => event.response?.suspension);
    await shop.gateway.kill();
    expect(textOf((await other.resume(response.id, { approved: true })).body)).toBe('Done.');
    expect(shop.ledger()).toHaveLength(1);
  });

  it("takes nothing but its tool's result from that instance if it was only frozen", async () => {
    const { shop, other } = await start();
    const { id, stream } = await dieDuring(shop, refund(5, { gate: 'g' }), 'SIGSTOP');
    const { output } = await ended(other, id);
    shop.upstream.reply(calls(refund(6)));
    shop.open('g');
    await shop.gateway.kill('SIGCONT');
    expect((await stream.rest()).response.error).toMatchObject({ code: 'run_interrupted', response_id: id });
    await expect.poll(async () => (await ended(other, id)).suspension.status).toBe('resumed');
    const { suspension, ...now } = await ended(other, id);
    expect(now.output).toEqual(output);
    expect(suspension.calls[0].decision).toMatchObject({ by: 'gateway', output: 'refunded 5 on A7' });
    // Its client has gone, so the second refund does not start.
    expect((await ended(other, suspension.resumed_by)).status).toBe('failed');
    expect([shop.ledger().length, shop.resultsSeen()]).toEqual([1, ['refunded 5 on A7']]);
  });

  it('asks about its call if its secret has gone, and resumes when that is back', async () => {
    const { store, secret } = storeConfig();
    const shop = await startShop(
      { store: { ...store, lease: '1s' }, secret },
      { start: spawnGateway, takenOver: true },
    );
    const { id } = await dieDuring(shop, lookup('A7', { gate: 'g' }));
    const stranger = await shop.another({ secret: 'y'.repeat(32) });
    const [{ call_id, kind }] = (await ended(stranger, id)).suspension.calls;
    expect(kind).toBe('recovery');
    const again = { call_id, approved: true };
    expect((await stranger.resume(id, again)).body.error.message).toContain('secret has changed');
    await stranger.close();
    shop.open('g');
    expect(textOf((await (await shop.another()).resume(id, again)).body)).toBe('Done.');
    expect(shop.resultsSeen()).toEqual(['A7 was paid']);
  });

  it("fails rather than show the client's own call twice", async () => {
    const { shop, other } = await start();
    const { id } = await shop.ask([refund()], { tools: [{ type: 'function', name: 'ping' }] });
    shop.upstream.reply({ ...calls({ name: 'ping' }), ending: 'hang' });
    await shop.gateway.open(`/v1/responses/${id}/resume`, { approved: true });
    const follower = await other.open(`/v1/responses/${id}/resume`, { approved: true });
    await follower.until((event) => event.item?.type === 'function_call');
    await shop.gateway.kill();
    expect((await follower.rest()).response.error.code).toBe('run_interrupted');
    expect(shop.upstream.requests).toHaveLength(2);
  });

  it('is handed over when a shutdown outlasts its grace', async () => {
    const { shop, other } = await start({ server: { shutdown_grace: '50ms' } });
    const { id, stream } = await dieDuring(shop, lookup('A7', { gate: 'g' }), 'SIGTERM');
    expect((await stream.rest()).response.error.message).toContain(`GET /v1/responses/${id}`);
    expect(await shop.gateway.exited).toEqual({ code: 0, signal: null });
    shop.open('g');
    expect(textOf(await ended(other, id))).toBe('Done.');
  });
});
