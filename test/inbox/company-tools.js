import { z } from 'zod';

export default [
  {
    name: 'order',
    description: 'Order parts.',
    inputSchema: z.looseObject({
      supplier: z.string(),
      speed: z.enum(['standard', 'express']),
      address: z.object({ city: z.string(), floor: z.int().nullable() }),
      lines: z.array(z.object({ part: z.string(), count: z.int().positive().describe('in boxes') })),
      gift: z.object({ note: z.string() }).optional(),
    }),
    approval: { prompt: 'Order from {{supplier}}, to {{address.city}}?', risk: 'medium', editable: true },
    execute: (args) => args,
  },
  {
    name: 'wipe',
    description: 'Wipe a database.',
    inputSchema: z.object({ database: z.string() }),
    approval: { prompt: 'Wipe {{database}}?', risk: 'critical' },
    execute() {
      throw new Error('The database is locked.');
    },
  },
];
