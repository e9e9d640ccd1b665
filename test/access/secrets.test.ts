// @module-tag system
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { openSocket } from '../support/socket.ts';
import { startUpstream } from '../support/upstream.ts';
import { readOnly, startMcpServer } from '../tools/support/mcp-servers.ts';
import { startService } from '../tools/support/service.ts';

const secret = (name) => `MARKED-${name}-0123456789abcdef0123456789`;
const SIGNING_SECRET = `whsec_${'MARKED'.repeat(8)}`;

function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'));
}

const STORES = {
  SQLite: async () => ({ store: {}, folderOf: (gateway) => join(gateway.directory, 'data') }),
  async Redis() {
    const redis = await startRedis({ settings: [`requirepass ${secret('redis')}`, 'appendfsync always'] });
    onTestFinished(() => redis.stop());
    return {
      store: { url: redis.url.replace('//', `//:${secret('redis')}@`) },
      folderOf: () => join(redis.directory, 'appendonlydir'),
    };
  },
};

/** Services that fail by quoting all that they were sent, as careless ones do. */
async function startNeighbours() {
  const echo = ({ url, headers }, response) => response.writeHead(500).end(JSON.stringify({ url, headers }));
  const service = await startService(echo);
  const mcp = await startMcpServer({
    tools: [readOnly('look')],
    intercept: (request, response) => request.rpc === 'tools/call' && Boolean(echo(request, response)),
  });
  return { service, mcp, upstream: await startUpstream() };
}

it.each(hasRedis ? ['SQLite', 'Redis'] : ['SQLite'])(
  'no secret is in a log, answer, metric or record, on %s',
  async (name) => {
    const { store, folderOf } = await STORES[name]();
    const { service, mcp, upstream } = await startNeighbours();
    const credentials = (name) => ({ headers: { authorization: `Bearer ${secret(name)}` } });
    const dying = ['-e', 'console.error(process.env.TOKEN); process.exit(1)'];
    const config = {
      server: { log_level: 'debug', public_url: 'http://127.0.0.1:8080' },
      store,
      secret: secret('sealing'),
      keys: [
        { name: 'app', key: secret('key'), roles: ['caller', 'admin'], limits: { tokens_per_day: 1e6 } },
      ],
      providers: {
        main: { ...upstream.provider, api_key: secret('provider'), headers: { 'x-org': secret('org') } },
      },
      toolsets: {
        crm: {
          type: 'http',
          ...credentials('http'),
          secret: SIGNING_SECRET,
          tools: { look: { url: service.url, description: 'Looks.' } },
        },
        remote: { type: 'mcp', url: mcp.url, ...credentials('mcp') },
        down: { type: 'mcp', url: `${service.url}/mcp?token=${secret('query')}`, ...credentials('down') },
        local: { type: 'mcp', command: process.execPath, args: dying, env: { TOKEN: secret('stdio') } },
      },
      mcp: { allowed_urls: [mcp.url] },
      webhooks: {
        desk: { url: `${service.url}/${secret('hook')}`, secret: SIGNING_SECRET, ...credentials('desk') },
      },
    };
    const key = secret('key');
    const gateway = await spawnGateway(config, { key });
    const answers = [];
    const keep = async (asking) => answers[answers.push(await asking) - 1];
    const using = (server_label, more) => ({
      model: 'main/m',
      input: 'A plain question',
      tools: [{ type: 'mcp', server_label, ...more }],
    });
    const look = () => upstream.reply({ calls: [{ name: 'look' }] });
    upstream.always('Done.');

    for (const label of ['crm', 'remote']) {
      look();
      await keep(gateway.stream('/v1/responses', using(label)));
    }
    for (const label of ['down', 'local']) await keep(gateway.create(using(label)));
    const own = using('own', {
      server_url: mcp.url,
      authorization: secret('own'),
      headers: { 'x-team': secret('team') },
    });
    own.context = { look: { session: secret('context') } };
    for (const send of [
      async () => (await keep(gateway.create(own, { headers: { 'idempotency-key': 'first' } }))).body,
      async () => (await keep((await openSocket(gateway, { key })).turn(own))).response,
    ]) {
      look();
      const { id } = await send();
      expect((await keep(gateway.resume(id, { approved: true }))).body.status).toBe('completed');
      for (const path of [id, `${id}/input_items`, `${id}/transcript`])
        await keep(gateway.request('GET', `/v1/responses/${path}`));
    }
    await keep(gateway.create(`{"tools":[{"authorization":${secret('typo')}}]}`));
    await keep(
      gateway.create({ ...own, tools: [{ ...own.tools[0], headers: { 'x-team': `${secret('line')}\nx` } }] }),
    );
    await keep(gateway.request('GET', `/v1/nothing?api_key=${key}`));
    await keep(gateway.create(own, { key: secret('wrong') }));
    for (const status of [400, 500, 401]) {
      upstream.always(({ headers }) => ({ status, body: { error: { message: JSON.stringify(headers) } } }));
      await keep(gateway.create({ model: 'main/m', input: 'Hi' }));
    }
    for (const path of ['/metrics', '/v1/providers', '/v1/models', '/v1/key', '/v1/suspensions'])
      expect((await keep(gateway.request('GET', path))).status).toBe(200);
    writeFileSync(gateway.configFile, `keys:\n  - key: "${key}\n  name: [`);
    await gateway.kill('SIGHUP');
    await expect.poll(gateway.output).toContain('not reloaded');

    const sent = () =>
      JSON.stringify([service.requests, mcp.requests, upstream.requests.map(({ headers }) => headers)]);
    for (const name of ['provider', 'org', 'http', 'mcp', 'down', 'query', 'own', 'team', 'desk'])
      await expect.poll(sent).toContain(secret(name));
    const places = {
      answers: [JSON.stringify(answers), '[redacted]'],
      log: [gateway.output(), '[redacted]'],
      store: [filesUnder(folderOf(gateway)).join(), 'A plain question'],
      prompts: [upstream.requests.map(({ text }) => text).join(), '[redacted]'],
      events: [service.requests.map(({ body }) => body).join(), 'suspension.created'],
    };
    for (const [place, [text, expected]] of Object.entries(places)) {
      expect(text.includes(expected), `${expected} in the ${place}`).toBe(true);
      expect(text.match(/.{0,80}MARKED.{0,20}/g), place).toBeNull();
    }
  },
);
