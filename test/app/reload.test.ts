// @module-tag system
import { rmSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { KEY, keysWith, plain } from '../access/support.ts';
import { spawnGateway } from '../support/process.ts';
import { lookup, startShop, textOf } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';
import { startUpstream } from '../support/upstream.ts';
import { readOnly, startMcpServer } from '../tools/support/mcp-servers.ts';

const VERDICT = /^The configuration was (not )?reloaded/;
const start = (config) => startShop({ keys: keysWith(), ...config }, { start: spawnGateway, key: KEY });

/** Replaces the file, or removes it, sends SIGHUP, and gives the line that says what came of it. */
async function reload(gateway, content) {
  const verdicts = () => gateway.logs.filter(({ msg }) => VERDICT.test(msg));
  const before = verdicts().length;
  if (content === undefined) rmSync(gateway.configFile);
  else writeFileSync(gateway.configFile, typeof content === 'string' ? content : JSON.stringify(content));
  await gateway.kill('SIGHUP');
  await expect.poll(verdicts).toHaveLength(before + 1);
  return verdicts().at(-1);
}

it('serves new requests by the new file, lets open ones end by the old, and then closes what they used', async () => {
  const mcp = await startMcpServer({ tools: [readOnly('ping')] });
  const shop = await start({
    toolsets: { remote: { type: 'mcp', url: mcp.url } },
    alias: { toolsets: ['shop', 'remote'] },
  });
  const { gateway, upstream, config } = shop;
  upstream.reply({ calls: [lookup('A7', { gate: 'go' })] }, { calls: [{ name: 'ping' }] }, 'From the old.');
  const stream = await gateway.open('/v1/responses', shop.request());
  const socket = await openSocket(gateway, { key: KEY });
  await gateway.open('/v1/suspensions/events');
  await expect.poll(shop.ledger).toHaveLength(1);

  const successor = await startUpstream();
  successor.always('From the new.');
  await reload(gateway, { keys: config.keys, providers: { main: successor.provider } });
  expect(textOf((await gateway.create(plain)).body)).toBe('From the new.');
  expect(textOf((await socket.turn(plain)).response)).toBe('From the new.');
  // Long enough for a configuration that nothing used to have been closed.
  await new Promise((resolve) => setTimeout(resolve, 1200));
  expect(mcp.sessions.size).toBe(1);

  shop.open('go');
  expect(textOf((await stream.rest()).response)).toBe('From the old.');
  expect(mcp.calls).toHaveLength(1);
  await expect.poll(() => mcp.sessions.size).toBe(0);
  expect(await gateway.close()).toEqual({ code: 0, signal: null });
});

it('keeps the old configuration, and says why, when the new one is no good', async () => {
  const { gateway, config } = await start();
  for (const [content, cause] of [
    ['keys: [', /\.yaml:1/],
    [{ ...config, server: { Port: 1 } }, /did you mean "port"/],
    [{ ...config, toolsets: { shop: { type: 'module', path: 'gone.js' } } }, /there is no file/],
    [{ ...config, keys: [] }, /no keys/],
    ['', /no keys/],
    [undefined, /no such file/],
  ]) {
    expect(await reload(gateway, content)).toMatchObject({ level: 50, cause: expect.stringMatching(cause) });
    expect((await gateway.create(plain)).status).toBe(200);
    expect((await gateway.create(plain, { key: null })).status).toBe(401);
  }
});

it('names the keys that need a restart, takes on the rest, and keeps counters and suspensions', async () => {
  const shop = await start({ keys: keysWith({ tokens_per_month: 1e6 }) });
  const { gateway, config } = shop;
  const { id } = await shop.ask(undefined, {}, { key: 'other-key' });
  await gateway.create(plain);
  const changes = { server: { host: 'localhost' }, store: { url: 'file:./other.db', retention: '1d' } };
  await reload(gateway, { ...config, ...changes, keys: keysWith({ tokens_per_month: 15 }) });

  expect(gateway.logs.find((line) => line.keys).keys).toEqual(['server.host', 'store.url', 'secret']);
  expect((await gateway.create(plain)).body.error.code).toBe('insufficient_quota');
  expect(textOf((await gateway.resume(id, { approved: true }, { key: 'other-key' })).body)).toBe('Done.');
});

it("names PostgreSQL's keys as needing a restart too", async () => {
  const { gateway, config } = await start();
  const url = 'postgres://me@127.0.0.1:1/sluice';
  await reload(gateway, {
    ...config,
    secret: 's'.repeat(32),
    store: { url, listen_url: url, schema: 'other', pool: 3 },
  });
  const named = gateway.logs.find((line) => line.keys).keys;
  expect(named).toEqual(['store.url', 'store.schema', 'store.pool', 'store.listen_url', 'secret']);
});

it('shuts a withdrawn key out, also from the connections that it has open', async () => {
  const { gateway, config, ask } = await start();
  const socket = await openSocket(gateway, { key: KEY });
  const withdrawn = await gateway.open('/v1/suspensions/events');
  const kept = await gateway.open('/v1/suspensions/events', undefined, { key: 'other-key' });
  await reload(gateway, { ...config, keys: config.keys.slice(1) });

  expect((await gateway.create(plain)).status).toBe(401);
  expect((await socket.turn(plain)).status).toBe(401);
  expect((await socket.closed).code).toBe(1008);
  const { id } = await ask(undefined, {}, { key: 'other-key' });
  expect((await kept.until('suspension.created')).suspension.response_id).toBe(id);
  expect((await withdrawn.rest()).events).toEqual([{ type: 'ready' }]);
});
