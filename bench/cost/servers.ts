import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { startRedis } from '../../test/support/redis.ts';
import { chat, responses } from '../support/formats.ts';
import { startNode, startSluice } from '../support/process.ts';

const KEY = 'k'.repeat(32);
const authorization = `Bearer ${KEY}`;
const beside = (name) => join(import.meta.dirname, name);

async function sluice(model, type, more, cli) {
  const config = {
    providers: { up: { type, base_url: `${model}/v1`, api_key: KEY } },
    keys: [{ name: 'bench', key: KEY }],
    ...more,
  };
  return {
    ...(await startSluice(config, { pinned: true, cli })),
    format: responses,
    headers: { authorization },
  };
}

function earlier(commit) {
  const folder = execFileSync(process.execPath, [beside('../../scripts/build-release.js'), commit]);
  const cli = join(String(folder).trim(), 'dist/app/cli.js');
  return [`sluice at ${commit}`, (model) => sluice(model, 'openai-chat', {}, cli)];
}

/** Each starts a server on the first core, in front of the scripted `model`. */
export const SERVERS = {
  pipe: async (model) => ({
    ...(await startNode([beside('pipe.js'), model], { pinned: true })),
    format: chat,
  }),
  portkey: async (model) => ({
    ...(await startNode([beside('portkey.js'), '--headless'], { pinned: true })),
    format: chat,
    headers: { authorization, 'x-portkey-provider': 'openai', 'x-portkey-custom-host': `${model}/v1` },
  }),
  sluice: (model) => sluice(model, 'openai-chat'),
  ...Object.fromEntries(process.env.BENCH_COMMITS?.split(',').map(earlier) ?? []),
  'sluice, Responses upstream': (model) => sluice(model, 'openai-responses'),
  async 'sluice on Redis'(model) {
    const redis = await startRedis();
    const server = await sluice(model, 'openai-chat', { store: { url: redis.url }, secret: KEY });
    return { ...server, stop: () => server.stop().then(redis.stop) };
  },
};
