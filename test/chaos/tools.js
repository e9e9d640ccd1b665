import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';

/** The shop's tools, as one release has them. None honours its idempotency key, so every repeat shows. */
export function toolsOf({ ledger, limit, optionalFields }) {
  const order = z.object({ order: z.string(), takes: z.number() });
  const optional = Object.fromEntries(optionalFields.map((name) => [name, z.string().optional()]));

  // The effect is in the middle, so a call that is cut off may or may not have had it.
  async function execute({ order, amount, takes }, { call, idempotencyKey: key }) {
    const write = (phase) => {
      const entry = { at: Date.now(), pid: process.pid, order, tool: call.name, amount, key, phase };
      appendFileSync(ledger, `${JSON.stringify(entry)}\n`);
    };
    write('began');
    await sleep(takes / 2);
    write('effect');
    await sleep(takes / 2);
    write('returned');
    return receiptOf(call.name, amount);
  }

  return [
    { name: 'lookup', inputSchema: order, idempotent: true, execute },
    { name: 'coupon', inputSchema: order, execute },
    {
      name: 'refund',
      inputSchema: order.extend({ amount: z.number().positive(), ...optional }),
      approval: { when: ({ amount }) => amount > limit, editable: true },
      execute,
    },
  ];
}

export const receiptOf = (tool, amount) => `<receipt ${tool} ${amount ?? 'done'}>`;

export const receiptsIn = (text) => text.match(/<receipt \w+ \w+>/g) ?? [];
