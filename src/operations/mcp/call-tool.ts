import type { Caller } from '../../access/keyring.ts';
import { pause } from '../../protocol/clock.ts';
import { isFinished } from '../../protocol/response.ts';
import { readResponse } from '../../records/response.ts';
import { retryWindowOf } from '../../records/unanswered.ts';
import type { Engine, Storing } from '../../run/services.ts';
import { requireStore } from '../../store/unavailable.ts';
import type { Tool } from '../../tools/tool.ts';
import { awaitOutcome, type CallClient, type CallOutcome } from './await-outcome.ts';
import { beginCall, isHarmless, type ToolCall } from './begin-call.ts';
import { CallMark, type StoredMark } from './call-mark.ts';

const WHILE_SENDING_MS = 20;

/**
 * A call from an MCP client: a run whose thread begins with that call, and ends when it is settled.
 * The request only waits for the run, as its repeats do on any instance. Gives nothing once the client has gone.
 */
export async function callTool(
  services: Engine,
  caller: Caller,
  asked: ToolCall,
  client: CallClient,
): Promise<CallOutcome | undefined> {
  const { store, clock, config } = services;
  const { tool, args } = asked;
  requireStore(store);
  const holdUntil = clock.now() + (caller.hold ?? config.mcp.hold);
  const mark = new CallMark(services, caller, { toolset: tool.toolset, name: tool.name, args });

  while (!client.isGone()) {
    const earlier = await mark.read();
    if (earlier && mark.isBeingSent(earlier)) {
      await pause(clock, WHILE_SENDING_MS);
      continue;
    }
    const id =
      earlier && (await isToBeJoined(services, caller, tool, earlier))
        ? earlier.value.responseId
        : await beginCall(services, caller, { ...asked, mark, earlier }, client);
    if (!id) continue;
    const outcome = await awaitOutcome(services, caller.tenant, id, client, holdUntil);
    if (!outcome?.result) return outcome;
    // All who waited for one question share its result. A call that asked nobody answers one request.
    const isFirst = await mark.reserve(id);
    if (!isFirst && !outcome.suspension && !isHarmless(tool)) continue;
    client.onAnswered(() => mark.remove(id));
    client.onGone(() => isFirst && mark.release(id));
    return outcome;
  }
  return undefined;
}

/** A result that nobody was asked for waits only as long as a retry may take. */
async function isToBeJoined(
  services: Storing,
  { tenant }: Caller,
  tool: Tool,
  { value }: StoredMark,
): Promise<boolean> {
  const response = (await readResponse(services.store, tenant, value.responseId))?.response;
  if (response?.suspension) return true;
  if (isHarmless(tool)) return false;
  if (!response || !isFinished(response)) return true;
  const endedAt = (response.completed_at ?? response.created_at) * 1000;
  return services.clock.now() < endedAt + retryWindowOf(services, response);
}
