import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { createCaller } from '../support/caller.ts';
import { approveRefund, suspendRefund } from '../support/demo.ts';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { hasNginx, startNginx } from '../support/nginx.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { spawnCli } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { openSocket } from '../support/socket.ts';
import { startUpstream } from '../support/upstream.ts';

const read = (file) => readFileSync(join(projectRoot, file), 'utf8');
const { services } = parse(read('docker-compose.yml'), { merge: true });

/** A gateway with the variables that compose would give it for this `.env`, and its store at `port` here. */
function startService(name, dotEnv, { port }) {
  const filled = Object.entries(services[name].environment).map(([variable, value]) => [
    variable,
    value
      .replace(/\$\{(\w+):[-?].*\}/, (_reference, wanted) => dotEnv[wanted] ?? '')
      .replace(/redis:6379|postgres:5432/, `127.0.0.1:${port}`),
  ]);
  return spawnCli(['serve', '--port', '0'], {
    directory: temporaryFolder({ 'config/sluice.yaml': read('docker/config/sluice.yaml') }),
    env: Object.fromEntries(filled),
  });
}

it('has no default key or secret, and publishes only gateways and nginx, on loopback', () => {
  expect(services.gateway.environment.SLUICE_KEY).toMatch(/^\$\{SLUICE_KEY:\?/);
  expect(services.gateway.environment.SLUICE_SECRET).toMatch(/^\$\{SLUICE_SECRET:\?/);
  expect(Object.values(services).flatMap(({ ports = [] }) => ports)).toEqual([
    '127.0.0.1:8080:8080',
    '127.0.0.1:8081:80',
    '127.0.0.1:8082:8080',
  ]);
});

it.skipIf(!hasPostgres).each([
  ['without a file', {}],
  ['with the mounted file', { SLUICE_CONFIG: 'config/sluice.yaml' }],
])('keeps a suspension in PostgreSQL in that profile, %s', { tags: 'system' }, async (_name, chosen) => {
  const postgres = await startPostgres({ access: 'host all all 127.0.0.1/32 scram-sha-256' });
  onTestFinished(postgres.stop);
  // What the image makes of its variables.
  const user = services.postgres.environment.POSTGRES_USER;
  await postgres.admin(`CREATE ROLE ${user} LOGIN PASSWORD '0a1b'`);
  await postgres.admin(`CREATE DATABASE ${user} OWNER ${user}`);
  const dotEnv = {
    SLUICE_KEY: 'the-key',
    SLUICE_SECRET: 's'.repeat(32),
    POSTGRES_PASSWORD: '0a1b',
    ...chosen,
  };
  const start = async () =>
    createCaller((await startService('gateway-postgres', dotEnv, postgres)).url, { key: 'the-key' });
  const id = await suspendRefund(await start());
  expect(await approveRefund(await start(), id)).toContain('Refunded 250 on order A7');
});

describe.skipIf(!hasNginx)('behind nginx', { tags: 'system' }, () => {
  it.skipIf(!hasRedis).each([
    ['without a file', {}],
    ['with the mounted file', { SLUICE_CONFIG: 'config/sluice.yaml' }],
  ])('resumes after Redis and an instance were killed, %s', async (_name, chosen) => {
    const redis = await startRedis({ settings: [read('docker/redis.conf')] });
    onTestFinished(() => redis.stop());
    const dotEnv = { SLUICE_KEY: 'the-key', SLUICE_SECRET: 's'.repeat(32), ...chosen };
    const gateways = await Promise.all(['gateway', 'gateway-2'].map((it) => startService(it, dotEnv, redis)));
    const caller = createCaller((await startNginx(gateways)).url, { key: 'the-key' });
    expect((await caller.create({ model: 'demo', input: 'Hi' }, { key: null })).status).toBe(401);
    const id = await suspendRefund(caller);
    expect(gateways[0].output()).not.toMatch(/appendonly|noeviction/);

    await gateways[0].kill();
    await redis.restart();
    await expect.poll(async () => (await caller.request('GET', `/v1/responses/${id}`)).status).toBe(200);
    expect(await approveRefund(caller, id)).toContain('Refunded 250 on order A7');
  });

  async function startBehindNginx() {
    const upstream = await startUpstream();
    const gateway = await startGateway({ providers: { main: upstream.provider } });
    return { upstream, caller: createCaller((await startNginx([gateway, gateway])).url) };
  }

  it('passes events on as they come, and a hang-up on to the provider', async () => {
    const { upstream, caller } = await startBehindNginx();
    upstream.reply({ text: ['So far'], ending: 'hang' });
    const live = await caller.open('/v1/responses', { model: 'main/m', input: 'Hi' });
    expect((await live.until('response.output_text.delta')).delta).toBe('So far');
    live.hangUp();
    expect(await upstream.requests[0].closed).toEqual({ finished: false });
  });

  it('carries a WebSocket, which stays with the instance that remembers its unstored response', async () => {
    const upstream = await startUpstream();
    const gateways = await Promise.all(
      [1, 2].map(() => startGateway({ providers: { main: upstream.provider } })),
    );
    const socket = await openSocket(await startNginx(gateways));
    upstream.reply('Hello.', { text: ['So far'], ending: 'hang' });
    const request = { model: 'main/m', input: 'Hi', store: false };
    socket.send({ ...request, previous_response_id: (await socket.turn(request)).response.id });
    expect((await socket.until('response.output_text.delta', 'error')).at(-1).delta).toBe('So far');
    expect(upstream.requests[1].body.messages.map(({ content }) => content)).toEqual(['Hi', 'Hello.', 'Hi']);
    socket.socket.terminate();
    expect(await upstream.requests[1].closed).toEqual({ finished: false });
  });

  it("takes a body above nginx's default limit", async () => {
    const { upstream, caller } = await startBehindNginx();
    upstream.reply('Read.');
    expect((await caller.create({ model: 'main/m', input: 'word '.repeat(400_000) })).status).toBe(200);
  });
});
