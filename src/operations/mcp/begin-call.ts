import type { Caller } from '../../access/keyring.ts';
import { failed } from '../../history/call-results.ts';
import { newResponse } from '../../output/new-response.ts';
import { mintId } from '../../protocol/ids.ts';
import type { JsonObject } from '../../protocol/json.ts';
import { callItemOf } from '../../records/run-state.ts';
import { undeliveredMarks } from '../../records/undelivered.ts';
import { answerOf, type Client } from '../../run/client.ts';
import { wins } from '../../run/journal.ts';
import { driveDetached } from '../../run/loop.ts';
import { Run } from '../../run/run.ts';
import type { Engine } from '../../run/services.ts';
import type { Tool } from '../../tools/tool.ts';
import type { CallMark, StoredMark } from './call-mark.ts';
import { stateWithoutModel } from './served-tools.ts';

export interface ToolCall {
  tool: Tool;
  args: JsonObject;
}

interface NewCall extends ToolCall {
  mark: CallMark;
  /** The mark of an earlier such call, which is not to be joined. */
  earlier?: StoredMark;
}

/** Its calls are better made afresh than given an old result, and need not wait for their like. */
export const isHarmless = ({ idempotent, readOnly, rules }: Tool): boolean =>
  (idempotent || readOnly) && !rules.some(({ action }) => action === 'ask');

/** Admits a call's run under its key's limits, and starts it. Gives its id; nothing if the same call came first. */
export async function beginCall(
  services: Engine,
  caller: Caller,
  call: NewCall,
  client: Client,
): Promise<string | undefined> {
  const run = newRun(services, caller, call);
  let hasBegun = false;
  async function begin() {
    hasBegun = await start(run, call, client);
    return answerOf(run.response);
  }
  await (run.quota ? run.quota.admit(client, true, begin) : begin());
  if (hasBegun) return run.id;
  await run.quota?.release();
  return undefined;
}

function newRun(services: Engine, caller: Caller, { tool, args, mark }: NewCall): Run {
  const { toolset, name, fingerprint } = tool;
  const now = services.clock.now();
  const state = { ...stateWithoutModel(caller, [toolset]), direct: { mark: mark.id } };
  const response = newResponse(mintId('resp', now, mark.id), state.thread.settings, now);
  const run = new Run(services, { caller, state, response, requestJson: '{"input":[]}', logged: true });
  const call = { id: run.mintCallId(true), toolset, name, arguments: JSON.stringify(args) };
  state.thread.history.push(callItemOf(call));
  state.thread.calls.push({ ...call, fingerprint, declared: false });
  state.totals.toolCalls++;
  return run;
}

async function start(run: Run, { tool, mark, earlier }: NewCall, client: Client): Promise<boolean> {
  const { journal, services, state } = run;
  if (!(await wins(journal.checkpoint([mark.write(run.id, isHarmless(tool) ? 'any' : earlier)]))))
    return false;
  // A repeat may have overtaken that commit, and had its result. One that has joined finds no mark, and begins anew.
  if (client.isGone() && !isHarmless(tool)) {
    for (const call of state.thread.calls) call.result = failed('Its client left before this call began.');
    if (!(await wins(journal.checkpoint([undeliveredMarks.remove(mark.id)])))) return false;
  }
  if (services.runs.draining) await journal.handOver();
  else void driveDetached(run);
  return true;
}
