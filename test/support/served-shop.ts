import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { expect, onTestFinished } from 'vitest';
import { keyOf } from './desk.ts';
import { temporaryFolder, writeFiles } from './folder.ts';
import { startGateway } from './gateway.ts';
import { get } from './shop.ts';

export const VERSIONS = { 'session-based': 'legacy', stateless: { pin: '2026-07-28' } };

export const SERVED_KEYS = [
  { name: 'agent', key: keyOf('agent') },
  { name: 'other', key: keyOf('other') },
  { name: 'alice', key: keyOf('alice'), roles: ['reviewer', 'auditor'] },
];

/** The official client, connected. `gateway` needs only a `url`, and with a `fetch` its answers are checked. */
export async function connectMcp(
  gateway,
  { path = '/mcp', key = keyOf('agent'), version = 'stateless', fetch = gateway.fetch } = {},
) {
  const client = new Client(
    { name: 'test', version: '1' },
    { versionNegotiation: { mode: VERSIONS[version] } },
  );
  const requestInit = { headers: { authorization: `Bearer ${key}` } };
  onTestFinished(() => client.close());
  await client.connect(
    new StreamableHTTPClientTransport(new URL(gateway.url + path), { requestInit, fetch }),
  );
  return client;
}

export const wordsOf = ({ content }) => content.map(({ text }) => text).join('\n');
export const suspensionIdOf = ({ _meta }) => _meta['sluice/suspension_id'];

/**
 * A gateway that serves the toolset `shop` over MCP, and has no model unless one is given. Calls do not wait unless
 * `mcp.hold` says so. `another()` starts an instance on the same store, to which the other functions then turn.
 */
export async function startServedShop(
  { approval, ...more } = {},
  { start = startGateway, files, ...options } = {},
) {
  const directory = temporaryFolder({ ledger: '', ...files });
  const tools = JSON.stringify(join(import.meta.dirname, 'served-tools.js'));
  writeFiles(directory, {
    'shop.js': `import { toolsOf } from ${tools};\nexport default toolsOf(${JSON.stringify(directory)});`,
  });
  const toolsets = { shop: { type: 'module', path: './shop.js', approval }, ...more.toolsets };
  const config = {
    keys: SERVED_KEYS,
    ...more,
    toolsets,
    mcp: { serve: Object.keys(toolsets), hold: '0s', ...more.mcp },
  };
  let latest;
  async function another(changes, starter = start) {
    latest = await starter({ ...config, ...changes }, { key: keyOf('alice'), directory, ...options });
    return latest;
  }
  const pending = async () => (await get(latest, '/v1/suspensions?status=pending')).data;
  const ledger = () =>
    readFileSync(join(directory, 'ledger'), 'utf8').split('\n').filter(Boolean).map(JSON.parse);

  return {
    gateway: await another(),
    config,
    another,
    pending,
    ledger,
    /** The amounts that were refunded. */
    paid: () => ledger().flatMap(({ args }) => args.amount ?? []),
    open: (gate) => writeFileSync(join(directory, gate), ''),
    connect: (connection) => connectMcp(latest, connection),
    /** Waits until there is just one question, and decides it. */
    async decide(verdict) {
      await expect.poll(pending).toHaveLength(1);
      const [{ id, response_id }] = await pending();
      return latest.resume(response_id, { suspension_id: id, ...verdict });
    },
  };
}
