import { z } from 'zod';

export default [
  {
    name: 'quote',
    description: 'Have a person price a job.',
    inputSchema: z.object({ job: z.string().optional() }),
    outputSchema: z.object({
      price: z.number().positive().describe('in dollars'),
      currency: z.enum(['USD', 'EUR']),
      rush: z.boolean(),
      note: z.string().optional(),
      parts: z.array(z.string()).optional(),
    }),
    onToolCalled: () => null,
  },
  {
    name: 'send_mail',
    description: 'Send an e-mail.',
    inputSchema: z.looseObject({ subject: z.string() }),
    approval: { prompt: 'Send “{{subject}}”?', risk: 'low', editable: true },
    execute: (args) => args,
  },
];
