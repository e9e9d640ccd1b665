// @module-tag system
import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { PATIENTLY } from '../../promises/support/answers.ts';
import { startReceiver } from '../../promises/support/receiver.ts';
import { fillWithEverything, holdingsOf } from '../../store/contents-fixtures.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { runCli, spawnGateway } from '../../support/process.ts';
import { get, refund, startShop, textOf } from '../../support/shop.ts';
import { copy, detached, hasEveryStore, useStores } from './support.ts';

const KEY = 'the-key-of-the-shop';
const THRIFTY = { key: 'the-key-with-a-budget' };

describe.skipIf(!hasEveryStore)('sluice store copy', { timeout: 120_000 }, () => {
  const stores = useStores({ cluster: true });

  it('loses nothing on a way that takes every direction', async () => {
    const way = 'SQLite SQLite Redis Cluster PostgreSQL PostgreSQL SQLite PostgreSQL Cluster SQLite'.split(
      ' ',
    );
    let from = stores.SQLite();
    await fillWithEverything(from);
    const expected = await holdingsOf(from);
    from = detached(from);
    for (const name of way.slice(1)) {
      const to = stores[name]();
      const { stdout, stderr } = await copy(from, to);
      expect(stdout).toContain('4 records, 4 log entries, 3 counters and 4 jobs. This run wrote 15 of them.');
      expect(stderr).toContain('Copying: 15 of 15\nChecking the target: 15 of 15\n');
      expect(await holdingsOf(detached(to)), name).toEqual(expected);
      from = to;
    }
  });

  it.each([
    ['SQLite', 'Cluster'],
    ['Redis', 'PostgreSQL'],
    ['PostgreSQL', 'SQLite'],
  ])('keeps approvals, alarms, budgets and the audit chain from %s to %s', async (source, target) => {
    const [from, to, receiver] = [stores[source](), stores[target](), await startReceiver()];
    const escalate = { after: '3s', to: ['directors'] };
    const shop = await startShop(
      {
        server: { public_url: 'https://sluice.example' },
        store: from,
        secret: randomBytes(32).toString('hex'),
        keys: [
          { name: 'shop', key: KEY, roles: ['caller', 'reviewer', 'auditor'], groups: ['directors'] },
          { name: 'thrifty', ...THRIFTY, limits: { tokens_per_month: 10 } },
        ],
        webhooks: { backend: receiver.webhook },
        approval: {
          refund: [
            { when: 'args.amount == 300', expires_in: '3s' },
            { when: 'args.amount == 200', reviewers: ['finance'], escalate },
            { when: 'args.amount > 100' },
          ],
        },
      },
      { start: spawnGateway, key: KEY },
    );
    const audit = async ({ url }, ...args) => {
      const result = await runCli(['audit', ...args], { env: { SLUICE_URL: url, SLUICE_KEY: KEY } });
      expect(result.code, result.stderr).toBe(0);
      return result.stdout;
    };
    expect((await shop.gateway.create(shop.request(), THRIFTY)).status).toBe(200);
    const waiting = await shop.ask([refund(150)]);
    const head = await audit(shop.gateway, 'head');
    const escalating = await shop.ask([refund(200)]);
    const expiring = await shop.ask([refund(300)]);
    await shop.gateway.kill('SIGKILL');

    await copy(from, to);
    receiver.open();
    const gateway = await shop.another({ store: to });

    // Nothing asks the gateway about them, so only their alarms can bring these about.
    const heard = () => receiver.taken.map(({ type, data }) => `${type} ${data.id}`);
    const owed = [
      ...[waiting, escalating, expiring].map(({ suspension }) => `suspension.created ${suspension.id}`),
      `suspension.escalated ${escalating.suspension.id}`,
      `suspension.expired ${expiring.suspension.id}`,
    ];
    await expect.poll(heard, { ...PATIENTLY, timeout: 60_000 }).toEqual(expect.arrayContaining(owed));

    const pending = (await get(gateway, '/v1/suspensions?status=pending')).data.map(({ id }) => id);
    expect(pending.toSorted()).toEqual([waiting.suspension.id, escalating.suspension.id].toSorted());
    for (const { id } of [waiting, escalating])
      expect(textOf((await gateway.resume(id, { approved: true })).body)).toBe('Done.');
    expect(shop.ledger().map(({ args }) => args.amount)).toEqual([150, 200]);
    expect((await gateway.create(shop.request(), THRIFTY)).body.error.code).toBe('insufficient_quota');

    const log = await audit(gateway, 'export');
    for (const text of [waiting.suspension.id, 'suspension.escalated']) expect(log).toContain(text);
    expect(JSON.parse(head).head.seq).toBeGreaterThan(0);
    const cwd = temporaryFolder({ 'head.json': head, 'audit.jsonl': log });
    expect(await runCli(['audit', 'verify', 'audit.jsonl', '--head', 'head.json'], { cwd })).toMatchObject({
      code: 0,
    });
  });
});
