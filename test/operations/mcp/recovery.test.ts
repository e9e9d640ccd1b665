// @module-tag system
import { expect, it } from 'vitest';
import { spawnGateway } from '../../support/process.ts';
import { startServedShop, suspensionIdOf, wordsOf } from '../../support/served-shop.ts';
import { refund } from '../../support/shop.ts';

// The second is large enough for its run to be packed.
it.each(['A7', 'A7'.repeat(20_000)])(
  'a call over MCP that a crash cuts off waits for a person, and is not run again (%#)',
  async (order) => {
    const shop = await startServedShop({ store: { lease: '1s' } }, { start: spawnGateway });
    const call = refund(5, { order, gate: 'bank' });
    (await shop.connect()).callTool(call).catch(() => {});
    await expect.poll(shop.paid).toEqual([5]);
    await shop.gateway.kill();
    await shop.another();

    const client = await shop.connect();
    const id = suspensionIdOf(await client.callTool(call));
    const [asked] = await shop.pending();
    expect(asked).toMatchObject({ id, calls: [{ kind: 'recovery' }] });
    await shop.decide({ decisions: [{ call_id: asked.calls[0].call_id, output: 'The bank has it.' }] });
    expect(wordsOf(await client.callTool(call))).toBe('The bank has it.');
    expect(shop.paid()).toEqual([5]);
  },
  60_000,
);
