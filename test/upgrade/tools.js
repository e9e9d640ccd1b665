import { z } from 'zod';

// The saved suspensions wait on these tools. Changing a schema would rightly make them stale.
export default [
  {
    name: 'refund',
    inputSchema: z.object({ order: z.string(), amount: z.number().positive() }),
    contextSchema: z.object({ till: z.string() }),
    approval: { when: (args) => args.amount > 100, expires_in: '36500d' },
    execute: ({ order, amount }, { context }) => `paid ${amount} on ${order} from ${context.till}`,
  },
  // A call over MCP has no context.
  {
    name: 'close',
    inputSchema: z.object({ order: z.string() }),
    approval: { expires_in: '36500d' },
    execute: ({ order }) => `closed ${order}`,
  },
];
