import { expect, it } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { spawnGateway } from '../support/process.ts';
import { startServedShop } from '../support/served-shop.ts';
import { startClaudeCode } from './support/claude-code.ts';
import { startRelay } from './support/relay.ts';
import { REFUND, startShop } from './support/shop.ts';

const PATIENCE = { timeout: 90_000 };

it('waits for an approval over MCP, across a stop and a crash of the gateway, and the call runs once', async () => {
  const shop = await startServedShop({ mcp: { hold: '5m' } }, { start: spawnGateway });
  const instance = { url: shop.gateway.url };
  let streams = 0;
  const relay = await startRelay({
    gateway: instance,
    async fetch(url, init) {
      const answer = await fetch(url, init);
      if (init.body?.includes('"tools/call"')) streams++;
      return answer;
    },
  });
  const server = {
    type: 'http',
    url: `${relay.url}/mcp`,
    headers: { authorization: `Bearer ${keyOf('agent')}` },
  };
  const args = [
    `--mcp-config=${JSON.stringify({ mcpServers: { shop: server } })}`,
    '--allowedTools=mcp__shop',
  ];
  // Its model is behind another gateway, which stays up.
  const models = await startShop();
  const { say } = await startClaudeCode(models, { model: 'assistant', args });

  let isUp = Promise.resolve();
  const refunding = () => ({ calls: [{ name: 'mcp__shop__refund', arguments: REFUND }], wait: isUp });
  models.upstream.reply(refunding, refunding, refunding, 'It is refunded.');
  const said = say('Refund A7.');

  let { gateway } = shop;
  for (const [index, signal] of ['SIGTERM', 'SIGKILL'].entries()) {
    await expect.poll(() => streams, PATIENCE).toBe(index + 1);
    isUp = gateway.kill(signal).then(async () => {
      gateway = await shop.another();
      instance.url = gateway.url;
    });
    await isUp;
  }
  await expect.poll(() => streams, PATIENCE).toBe(3);
  expect(shop.paid()).toEqual([]);
  await shop.decide({ approved: true });

  expect(await said).toMatchObject({ code: 0, answer: 'It is refunded.' });
  const results = models.lastConversation().filter((block) => block.startsWith('result: '));
  expect(results).toEqual([
    expect.stringContaining('waits for a person'),
    expect.not.stringContaining('refunded'),
    expect.stringContaining('refunded 250 on A7'),
  ]);
  expect(shop.paid()).toEqual([250]);
  expect(await shop.pending()).toEqual([]);
}, 300_000);
