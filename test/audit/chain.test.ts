import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createSealer } from '../../src/access/sealer.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { chainSome } from '../../src/operations/audit/chain.ts';
import { Ledger } from '../../src/operations/secrets/ledger.ts';
import { advance, newPass } from '../../src/operations/secrets/pass.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { entryFacts, unchainedMarks } from '../../src/records/audit.ts';
import { blockId, blocks, TIP_ID, tips } from '../../src/records/audit-chain.ts';
import { hasRedis } from '../support/redis.ts';
import { startCluster } from '../support/redis-topologies.ts';
import { refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { exportOf, headOf, STRANGER, startAudited, verdictOn } from './support.ts';

const DAY = 86_400_000;
const many = (count) => Array.from({ length: count }, (_, index) => ({ name: `n${index}` }));
const inEveryPartition = [...'abcdefghijklmnop'].map((letter) => ({ relative: `resp_${letter}` }));

function movableClock() {
  const clock = { ...systemClock, ahead: 0, now: () => Date.now() + clock.ahead };
  return clock;
}

async function expectOneChainUnderRace(document) {
  const { gateway, another, tell } = await startAudited(document);
  const gateways = [gateway, await another(), await another()];
  const heads = [];
  const asking = gateways.map(async (each) => {
    for (let round = 0; round < 8; round++) heads.push(await headOf(each));
  });
  for (const place of inEveryPartition) await tell(many(5), place);
  await Promise.all(asking);
  await Promise.all(inEveryPartition.map((place) => tell(many(35), place)));
  for (const lines of await Promise.all(gateways.map((each) => exportOf(each)))) {
    expect(new Set(lines.slice(1).map(({ id }) => id)).size).toBe(640);
    expect(await verdictOn(lines, heads)).toMatch('Verified 640 entries');
  }
}

describeEachStore("the audit log's chain", (storeConfig) => {
  it('stays one chain while instances race to sign', () => expectOneChainUnderRace(storeConfig()));

  it('takes no entry twice after an instance died between signing and tidying up', async () => {
    const document = storeConfig();
    const { gateway, another, store, tell } = await startAudited(document);
    await gateway.close();
    for (const place of inEveryPartition) await tell(many(1), place);
    let commits = 0;
    const commit = (...args) => (commits++ < 4 ? store.commit(...args) : Promise.reject(new Error('dead')));
    const config = resolveConfig(document, { directory: '.', env: {} });
    const dying = {
      config,
      clock: systemClock,
      sealer: createSealer(config.secrets),
      store: { ...store, commit },
    };
    await expect(chainSome(dying, 'default')).rejects.toThrow('dead');
    // These sort first, and fill a page: the marks that are left do not show in it.
    await tell(many(500), { at: Date.now() - 1000 });
    expect(await verdictOn(await exportOf(await another()))).toMatch('Verified 516 entries');
    expect(await unchainedMarks.count(store, 'default', 'all')).toBe(0);
  });

  it("signs unasked, also what a dead instance left, and each tenant's log apart", {
    tags: 'system',
  }, async () => {
    const { gateway, store, tell, request } = await startAudited(storeConfig());
    await tell(many(3), { tenant: 'south' });
    const { id } = (await gateway.create(request())).body;
    await gateway.request('DELETE', `/v1/responses/${id}`);
    const seqOf = async (tenant) => (await tips.read(store, tenant, TIP_ID))?.value.block.checkpoint.seq;
    await expect
      .poll(() => Promise.all(['default', 'south'].map(seqOf)), { timeout: 15_000 })
      .toEqual([1, 3]);
    const lines = await exportOf(gateway);
    expect(lines.slice(1)).toMatchObject([{ type: 'response.deleted', actor: 'ann', response_id: id }]);
    expect(await verdictOn(lines, [await headOf(gateway, { key: STRANGER })])).toMatch(
      'the head is of "south"',
    );
  });

  it('stores nothing for a plain request, an empty export or a head', async () => {
    const { gateway, store, request } = await startAudited(storeConfig());
    await gateway.create(request());
    expect(await verdictOn(await exportOf(gateway), [await headOf(gateway)])).toMatch('Verified 0 entries');
    const kinds = new Set();
    for await (const { pieces } of store.walk()) for (const { kind } of pieces) kinds.add(kind);
    expect(kinds).toContain('response');
    expect([...kinds].filter((kind) => kind.startsWith('audit'))).toEqual([]);
  });

  it('loses only its start to the retention, even one that was shortened', async () => {
    const clock = movableClock();
    const { gateway, another, tell, list } = await startAudited(storeConfig(), { clock });
    await tell(many(2));
    const first = await headOf(gateway);
    clock.ahead = 100 * DAY;
    await tell(many(3));
    const second = await headOf(gateway);
    await gateway.close();
    const hasty = await another({ audit: { retention: '1d' } });
    await tell(many(4));
    await headOf(hasty);

    clock.ahead = 401 * DAY;
    expect(await list('', undefined, hasty)).toHaveLength(7);
    expect(await verdictOn(await exportOf(hasty), [first, second])).toMatch(/Verified 7 .*no longer had: 2/s);
    clock.ahead = 501 * DAY;
    expect(await verdictOn(await exportOf(hasty), [second])).toMatch(
      /Verified 0 .*head at entry 5 has expired/s,
    );
    await tell(many(1));
    expect((await exportOf(hasty))[1].seq).toBe(10);
  });

  it('shows what was done to the store', async () => {
    const { gateway, store, tell } = await startAudited(storeConfig());
    await tell(many(2));
    const head = await headOf(gateway);
    await tell(many(2));
    const [, , , { seq, hash, ...facts }] = await exportOf(gateway);
    const after = async (write) => {
      await store.commit('default', [write]);
      return verdictOn(await exportOf(gateway), [head]);
    };
    const changed = entryFacts.put('default', facts.id, { ...facts, actor: 'eve' }, { expiresAt: null });
    expect(await after(changed)).toMatch(`line 4: entry 3 (${facts.id}) was changed`);
    expect(await after(entryFacts.remove(facts.id))).toMatch('line 4: entry 3 was removed');
    expect(await after(blocks.remove(blockId(2)))).toMatch(
      'entry 2, which was removed before it had expired',
    );
    expect(await after(tips.remove(TIP_ID))).toMatch('the log ends with entry 0, and the head is at entry 2');
  });

  it('verifies across a rotation, and vouches for no key of a secret that it never had', async () => {
    const document = { ...storeConfig(), audit: { arguments: true } };
    const { gateway, another, store, tell } = await startAudited(document);
    const secret = 'the-new-secret-'.repeat(3);
    await tell([{ reason: createSealer([document.secret]).seal('default', 'pasted') }]);
    const early = await headOf(gateway);
    await gateway.close();

    const stranger = await another({ secret });
    expect(await verdictOn(await exportOf(stranger), [await headOf(stranger)])).toMatch(
      'which no head lists',
    );
    await advance(
      store,
      new Ledger(store, systemClock, [secret, document.secret]).keys,
      newPass(),
      () => false,
    );
    await tell(many(1));
    const [lines, late] = [await exportOf(stranger), await headOf(stranger)];
    expect(late.public_keys).toEqual([lines[0].public_key, ...early.public_keys]);
    expect(await verdictOn(lines, [late])).toMatch('Verified 2 entries');
    expect(await verdictOn(lines, [early])).toMatch('which no head lists');
    expect(await verdictOn(lines, [early, late])).toMatch('agrees with the head at entry 1');
  });

  it('verifies right after a decision, outlives the response, and can be rid of its arguments', async () => {
    const { gateway, ask } = await startAudited({ ...storeConfig(), audit: { arguments: true } });
    const { id } = await ask([refund(250, { order: 'forget-me' })]);
    await gateway.resume(id, { approved: true, reason: 'forget-me' });
    await gateway.request('DELETE', `/v1/responses/${id}`);
    const lines = await exportOf(gateway);
    expect(lines.slice(1).map((line) => [line.type, JSON.stringify(line).includes('forget-me')])).toEqual([
      ['call.asked', true],
      ['call.approved', true],
      ['call.started', true],
      ['call.finished', false],
      ['response.deleted', false],
    ]);
    expect(await verdictOn(lines)).toMatch('Verified 5 entries');
    await gateway.request('POST', '/v1/audit/erase', { response_id: id });
    expect(JSON.stringify(await exportOf(gateway))).not.toMatch('forget-me');
  });

  it('erases content, also where a successor has it, and still verifies', async () => {
    const document = { ...storeConfig(), audit: { arguments: true } };
    const { gateway, tell, list } = await startAudited(document);
    const secret = { arguments: '{"card":"forget-me"}', call_id: 'c1' };
    await tell([
      { ...secret, response_id: 'resp_1' },
      { response_id: 'resp_1', suspension_id: 's1' },
    ]);
    const head = await headOf(gateway);
    await tell(
      [
        { ...secret, response_id: 'resp_2' },
        { suspension_id: 's1', reason: 'forget-me' },
      ],
      { relative: 'x' },
    );
    await tell([{ response_id: 'resp_2', call_id: 'c2', output: 'keep-me' }]);
    const erase = (body, as) => gateway.request('POST', '/v1/audit/erase', body, as);
    expect((await erase({ response_id: 'resp_1' }, { key: STRANGER })).status).toBe(404);
    expect((await erase({})).body.error.param).toBe('response_id');
    expect((await erase({ response_id: 'resp_1' })).body.erased).toBe(3);

    const [told, ...entries] = await list();
    expect(told).toMatchObject({ type: 'audit.erased', actor: 'ann', response_id: 'resp_1' });
    expect(entries.map(({ erased }) => erased?.by)).toEqual([
      undefined,
      told.id,
      told.id,
      undefined,
      told.id,
    ]);
    expect(entries.filter(({ salt }) => salt)).toMatchObject([{ output: 'keep-me' }]);
    expect((await erase({ response_id: 'resp_1' })).body.erased).toBe(0);
    const lines = await exportOf(gateway);
    expect(JSON.stringify(lines)).not.toMatch('forget-me');
    expect(await verdictOn(lines, [head])).toMatch(/Verified 7 .*was erased: 3/s);

    if (!document.store.url.startsWith('file:')) return;
    const file = document.store.url.slice('file:'.length);
    const files = readdirSync(dirname(file)).map((name) => join(dirname(file), name));
    const bytes = files.filter((name) => name.startsWith(file)).map((name) => readFileSync(name, 'latin1'));
    expect(new Set(bytes.join().match(/(forget|keep)-me/g))).toEqual(new Set(['keep-me']));
  });
});

it.skipIf(!hasRedis)('stays one chain on a Redis Cluster', { tags: 'system', timeout: 90_000 }, async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.stop);
  await expectOneChainUnderRace({ store: cluster.config, secret: 's'.repeat(32) });
});
