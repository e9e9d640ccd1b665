import { z } from 'zod';
import { defineTool } from './define-tool.ts';

export const demoRefund = defineTool({
  name: 'refund',
  description: 'Refund an order. A sample: no money moves.',
  inputSchema: z.object({ order: z.string(), amount: z.number().positive() }),
  approval: { when: (args) => args.amount > 100, prompt: 'Refund {{amount}} on {{order}}?', editable: true },
  idempotent: true,
  execute: ({ order, amount }) => ({ status: 'refunded', order, amount }),
});
