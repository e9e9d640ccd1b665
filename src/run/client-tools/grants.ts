import { lastingNameOf } from '../../access/issued-keys.ts';
import type { JudgedCall } from '../../approvals/question.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { digestOf } from '../../protocol/digest.ts';
import type { Grant } from '../../protocol/grant.ts';
import { mintId } from '../../protocol/ids.ts';
import type { Decision } from '../../protocol/suspension.ts';
import { listGrants, putGrant } from '../../records/grant.ts';
import type { Call, Withheld } from '../../records/run-state.ts';
import type { Write } from '../../store/store.ts';
import { callEvent } from '../calls/call-events.ts';
import type { Run } from '../run.ts';

/** What a grant for this call would cover, if there can be one. A rule that has been changed is another rule. */
function coverOf({ caller, state }: Run, { tool, judgement: { rule, asking, inDoubt } }: JudgedCall) {
  if (!asking || !rule?.rememberMs || inDoubt || state.session === undefined) return undefined;
  const rules = asking.map(({ id, condition, demands, decidedBy, rememberMs }) => [
    id,
    condition ?? null,
    demands ?? null,
    decidedBy,
    rememberMs,
  ]);
  return digestOf([lastingNameOf(caller), state.session, tool.name, ...rules.flat()]);
}

export const mayBeGranted = (run: Run, judged: JudgedCall): boolean => coverOf(run, judged) !== undefined;

export async function findGrant(run: Run, judged: JudgedCall): Promise<Grant | undefined> {
  const covers = coverOf(run, judged);
  if (!covers) return undefined;
  const [grant] = await listGrants(run.services.store, run.tenant, { covers }, { order: 'desc', limit: 1 });
  return grant;
}

/** The grant that a decision asks for. Its time runs from that decision. */
export function grantAskedBy(run: Run, decision: Decision, judged: JudgedCall): Withheld['grant'] {
  const covers = decision.remember && coverOf(run, judged);
  const until = decision.at * 1000 + (judged.judgement.rule?.rememberMs ?? 0);
  return covers ? { covers, until, by: decision.by, person: decision.person } : undefined;
}

/** For the commit that releases the call, so that no grant outlives an approval that came to nothing. */
export function grantWrites(run: Run, call: Call): Write[] {
  const { grant: asked, rule = '' } = call.withheld ?? {};
  const now = run.services.clock.now();
  if (!asked || asked.until <= now) return [];
  const grant: Grant = {
    id: mintId('grant', now, run.id),
    object: 'grant',
    key: run.caller.name,
    session_id: run.state.session ?? '',
    name: call.name,
    rule,
    granted_by: asked.by,
    suspension_id: call.suspensionId ?? '',
    created_at: toSeconds(now),
    expires_at: toSeconds(asked.until),
  };
  const event = callEvent(run, call, { type: 'grant.created', rule, grant_id: grant.id });
  run.toAudit.push({ ...event, actor: asked.by, person: asked.person, via: undefined });
  return [putGrant(run.tenant, grant, asked.covers, asked.until)];
}
