import { z } from 'zod';

// The bank's address comes in the request's `context`, which the store holds sealed.
const contextSchema = z.object({ bank: z.string() });

async function askBank(args, { call, context, idempotencyKey, signal }) {
  const headers = { 'idempotency-key': idempotencyKey };
  const request = { method: 'POST', headers, body: JSON.stringify(args), signal };
  return (await fetch(`${context.bank}/${call.name}`, request)).text();
}

const payment = z.object({ order: z.string(), amount: z.number().positive() });

export default [
  { name: 'quote', inputSchema: payment, contextSchema, idempotent: true, execute: askBank },
  {
    name: 'refund',
    inputSchema: payment,
    contextSchema,
    approval: { when: (args) => args.amount > 100, prompt: 'Refund {{amount}}?', editable: true },
    execute: askBank,
  },
  {
    name: 'offer',
    inputSchema: payment,
    contextSchema,
    approval: { expires_in: '8s', on_expiry: 'reject' },
    execute: askBank,
  },
];
