// A program written against the first release. It is compiled, not run, and never changes.
import OpenAI from 'openai';
import { defineTool, type ToolContext, type ToolDefinition } from 'sluice-gateway';
import {
  type CreateParams,
  type Decision,
  type Form,
  type GatewayReport,
  isSuspension,
  type RequestExtras,
  type ResumeParams,
  type RunOptions,
  type RunResult,
  Sluice,
  type SluiceEvent,
  type SluiceResponse,
  type Suspension,
  type SuspensionQuery,
  type Verdict,
} from 'sluice-gateway/client';
import { z } from 'zod';

const ask: Form = { type: 'select', prompt: 'How?', options: ['cash', { value: 'card', label: 'Card' }] };
const choose: ToolDefinition = { name: 'choose', ask };
const tillOf = ({ context, caller }: ToolContext<{ till: string }>) => caller.tenant.concat(context.till);

export default [
  choose,
  defineTool({
    name: 'refund',
    inputSchema: z.object({ amount: z.number() }),
    outputSchema: z.object({ receipt: z.string() }),
    contextSchema: z.object({ till: z.string() }),
    approval: { when: (args) => args.amount > 100, risk: 'high', expires_in: '1h', on_expiry: 'reject' },
    timeout: '30s',
    execute: (args, context) => ({
      receipt: args.amount.toFixed(2) + tillOf(context) + context.idempotencyKey,
    }),
    toModelOutput: (result) => result.receipt.trim(),
    nextTurnParams: { temperature: () => 0 },
  }),
];

const sluice = new Sluice(new OpenAI());
const extras: RequestExtras = { hold: '1m', session_id: 's', stop_when: { step_count: 3 } };
const params: CreateParams = { model: 'support', input: 'Refund A7.', ...extras };
const no: Verdict = { approved: false, reason: 'Paid before.' };
const options: RunOptions = {
  onApprovalRequest: (call, suspension) => (call.risk === 'low' && suspension.id.length > 0) || no,
  onInputRequest: async (call) => ({ output: call.arguments.trim() }),
  onRecoveryRequest: () => undefined,
  onEvent: (event: SluiceEvent) => console.log(event.type === 'response.completed' && event.response.gateway),
};

const result: RunResult = await sluice.run(params, options);
const response: SluiceResponse = (await sluice.continue(result.response.id)).response;
const report: GatewayReport = (await sluice.create(params)).gateway;
console.log(report.warnings.join(), report.attempts.length, (await sluice.retrieve(response.id)).output_text);
for await (const event of await sluice.create({ ...params, stream: true })) console.log(event.type);

const query: SuspensionQuery = { status: 'pending' };
for await (const { id } of sluice.suspensions(query)) {
  const suspension: Suspension = await sluice.suspension(id);
  const earlier: (Decision | null)[] = suspension.calls.map((call) => call.decision);
  const verdicts: ResumeParams = { decisions: suspension.calls.map(({ call_id }) => ({ call_id, ...no })) };
  const next = await sluice.resume(suspension.response_id, verdicts);
  console.log(earlier[0]?.by, isSuspension(next) ? next.expires_at.toFixed() : next.output_text.trim());
}
