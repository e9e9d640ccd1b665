import { expect, it } from 'vitest';
import { get } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { STRANGER, startAudited } from './support.ts';

const namesOf = (entries) => entries.map(({ name }) => name).join(' ');
const NOON = Date.parse('2026-03-01T12:00:00Z');

describeEachStore('listing the audit log', (storeConfig) => {
  it('keeps the order of one millisecond across partitions, page by page, for one tenant', async () => {
    const { gateway, tell, list } = await startAudited(storeConfig());
    const names = Array.from({ length: 40 }, (_, index) => `n${index}`);
    for (const [index, name] of names.entries())
      await tell([{ name }], { relative: `resp_${String.fromCharCode(97 + ((index * 7) % 16))}`, at: NOON });
    const first = await get(gateway, '/v1/audit?order=asc&limit=25');
    const rest = await get(gateway, `/v1/audit?order=asc&limit=25&after=${first.last_id}`);
    expect([first.has_more, rest.has_more]).toEqual([true, false]);
    expect(namesOf([...first.data, ...rest.data])).toBe(names.join(' '));
    expect(namesOf(await list('limit=2'))).toBe('n39 n38');
    expect(await list('', { key: STRANGER })).toEqual([]);
  });

  it('filters, and names a parameter that it cannot use', async () => {
    const { gateway, tell, list } = await startAudited(storeConfig());
    await tell([{ name: 'a', toolset: 'shop', response_id: 'r1' }], { at: NOON - 1 });
    await tell([{ name: 'b', type: 'call.approved', actor: 'desk', person: 'Eve@example.com' }], {
      at: NOON,
    });
    await tell([{ name: 'c', type: 'suspension.expired', suspension_id: 's1' }], { at: NOON + 999 });
    await tell([{ name: 'd', toolset: 'shop', actor: 'eve@example.com' }], { at: NOON + 86_400_000 });
    const [, , second] = await list();
    const found = {
      'type=call.approved': 'b',
      'type=call.*': 'd b a',
      'type=call.*&order=asc&limit=2': 'a b',
      'type=*': 'd c b a',
      'actor=desk': 'b',
      'actor=eve@Example.com': 'd b',
      'toolset=shop&actor=ann': 'a',
      'response_id=r1': 'a',
      'suspension_id=s1': 'c',
      [`since=${NOON / 1000}`]: 'd c b',
      [`until=${NOON / 1000}&order=asc`]: 'a b c',
      'since=2026-03-01T13:00+01:00&until=2026-03-01': 'c b',
      'until=2026-03-01T11:59:59.5Z': 'a',
      [`since=2026-03-01&order=asc&after=${second.id}`]: 'c d',
      [`until=2026-03-01&after=${second.id}`]: 'a',
    };
    for (const [query, names] of Object.entries(found)) expect(namesOf(await list(query)), query).toBe(names);

    const refused = ['actr=ann', 'type=call.aproved', 'actor=', 'since=2026-02-30', `until=${NOON}`];
    for (const query of [...refused, 'since=2026-03-01T12:00:00', 'type=a&type=b', 'since=2&until=1']) {
      const { status, body } = await gateway.request('GET', `/v1/audit?${query}`);
      expect([status, body.error.param], query).toEqual([400, query.split('=')[0]]);
    }
  });

  it('has digests in place of content, which are equal only within a tenant', async () => {
    const { tell, list } = await startAudited(storeConfig());
    const event = { arguments: '{"card":"4111"}', reason: 'private' };
    await tell([event, event, { arguments: '{}' }]);
    await tell([event], { tenant: 'south' });
    const entries = [...(await list('order=asc')), ...(await list('', { key: STRANGER }))];
    expect(JSON.stringify(entries)).not.toMatch(/"card|private/);
    const digests = entries.map((entry) => entry.arguments_digest);
    expect(digests.map((digest) => digests.indexOf(digest))).toEqual([0, 0, 2, 3]);
  });

  it('keeps content with `audit.arguments`, under digests that differ for equal content', async () => {
    const { tell, list } = await startAudited({ ...storeConfig(), audit: { arguments: true } });
    const event = { arguments: '{"card":"4111"}', output: '', reason: 'private' };
    await tell([event, event]);
    const [one, other] = await list();
    expect([one, other]).toMatchObject([event, event]);
    expect(one.reason_digest).not.toBe(other.reason_digest);
  });
});
