import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { requireSay } from '../../approvals/decide.ts';
import { answeredBy } from '../../protocol/calls.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { ResumeRequest } from '../../protocol/parse-request.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { invalid } from '../../protocol/validate.ts';
import { type ResponseRecord, requireResponse } from '../../records/response.ts';
import { readSuccessor } from '../../records/run.ts';
import type { Answer, Client } from '../../run/client.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Engine } from '../../run/services.ts';
import { loadRun } from '../../run/stored/load.ts';
import { type Amend, successorOfStopped } from '../../run/stored/successor.ts';
import { decideSuspension } from '../suspensions/decide.ts';
import { deliver } from './follow.ts';

/** Gives the response that goes on, or the suspension while some of its calls still wait. */
export async function resume(
  services: Engine,
  by: Caller,
  id: string,
  request: ResumeRequest,
  client: Client,
): Promise<Answer | { waiting: Suspension }> {
  const { stream = false, background = false, decisions, blanket, input } = request;
  const { claim } = client;
  const amend = () => ({ stream, background });
  const stray = input.findIndex(
    (item) => !answeredBy(item) && !(item.type === 'message' && item.role === 'user'),
  );
  if (stray !== -1)
    throw invalid(['input', stray], 'expected an mcp_approval_response, a tool output or a user message');
  const record = await requireResponse(services.store, by.tenant, id);

  if (record.response.status === 'failed' && decisions.length + input.length === 0 && !blanket) {
    const successor = await resumeAfterFailure(services, by, id, amend, claim);
    if (!successor) throw notSuspended(record);
    return deliver(services, by.tenant, successor, client, { background, orSuspension: true });
  }

  const suspension = await decideSuspension(services, by, {
    suspensionId: suspensionMeant(record, request),
    request,
    amend,
    claim,
  });
  if (!suspension.resumed_by) return { waiting: suspension };
  return deliver(services, by.tenant, suspension.resumed_by, client, { background, orSuspension: true });
}

/** Without `suspension_id` it is the first, so that a retry never approves something unseen. */
function suspensionMeant(record: ResponseRecord, { suspensionId }: ResumeRequest): string {
  const [first, ...later] = record.suspensions ?? [];
  if (!first) throw notSuspended(record);
  if (suspensionId === undefined || suspensionId === first || later.includes(suspensionId))
    return suspensionId ?? first;
  const message = `Response ${record.response.id} has no suspension ${JSON.stringify(suspensionId)}.`;
  throw new GatewayError('suspension_not_found', message, { param: 'suspension_id' });
}

function notSuspended({ response: { id, status } }: ResponseRecord): GatewayError {
  const hint = status === 'failed' ? ' One that failed after a tool ran resumes with an empty body.' : '';
  return new GatewayError('not_suspended', `Response ${id} is ${status} and has never suspended.${hint}`);
}

/** Goes on from a failed response's last checkpoint, once. Gives the successor's id; nothing if there is no checkpoint. */
async function resumeAfterFailure(
  services: Engine,
  by: Caller,
  id: string,
  amend: Amend,
  claim?: Claim,
): Promise<string | undefined> {
  const storedRun = await loadRun(services, by.tenant, id, claim);
  if (storedRun) {
    requireSay(by, storedRun.caller.name);
    const { run, obstacle, writes } = await successorOfStopped(services, storedRun, { amend });
    if (obstacle) throw obstacle;
    if (await wins(launch(run, writes))) return run.id;
  }
  return readSuccessor(services.store, by.tenant, id);
}
