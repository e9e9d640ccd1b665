import { countingReads } from '../../access/count-reads.ts';
import { type Caller, requireRole } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { addChain, readChain } from '../../history/chain.ts';
import { HistoryBuilder } from '../../history/history-builder.ts';
import { argumentsOfCall, isCall, isCallOutput, nameOfCall } from '../../protocol/calls.ts';
import { type ContentPart, textOf } from '../../protocol/content.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { type HistoryItem, textMessage } from '../../protocol/items.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import type { TranscriptEntry } from '../../protocol/transcript.ts';
import { isRetrievable } from '../../records/response.ts';
import { readUnopenedState } from '../../records/run.ts';
import { agentPath, type Thread } from '../../records/run-state.ts';
import { requireSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import { asText } from '../../tools/model-output.ts';

type Entry = Omit<TranscriptEntry, 'id'>;

/** The conversation that led to a suspension, oldest first. It has no reasoning and nothing sealed. */
export async function readTranscript(
  parts: Needs<'sealer' | 'store'>,
  by: Caller,
  id: string,
  claim: Claim | undefined,
): Promise<TranscriptEntry[]> {
  const services = countingReads(parts, claim);
  const { suspension } = (await requireSuspension(services.store, by.tenant, id)).value;
  if (by.name !== suspension.requested_by)
    requireRole(by, ['reviewer'], "Reading another key's conversation");
  const entries =
    (await whilePending(services, by, suspension)) ?? (await afterwards(services, by.tenant, suspension));
  return entries.map((entry, index) => ({ id: String(index), ...entry }));
}

async function whilePending({ store }: Needs<'store'>, by: Caller, { status, response_id }: Suspension) {
  if (status !== 'pending') return undefined;
  const state = await readUnopenedState(store, by.tenant, response_id);
  if (!state) return undefined;
  const { thread } = state;
  // A sub-agent's conversation is the operator's, and callers are never shown it.
  const delegated = by.roles.includes('reviewer') ? entriesOfSubAgents(thread) : [];
  return [...entriesOf(thread.settings.instructions, thread.history), ...delegated];
}

async function afterwards(
  { store, sealer }: Needs<'sealer' | 'store'>,
  tenant: string,
  { response_id, calls }: Suspension,
) {
  const chain = await readChain(store, tenant, response_id);
  const last = chain?.at(-1);
  if (!chain || !last || !isRetrievable(last)) {
    const message = `The conversation of ${response_id} is no longer kept: it was made with store: false, has expired or was deleted.`;
    throw new GatewayError('response_not_found', message);
  }
  const { history } = addChain(new HistoryBuilder(sealer, tenant), chain).build();
  // A held response went on after its suspension.
  const asked = history.findLastIndex(
    (item) => isCall(item) && calls.some(({ call_id }) => call_id === item.call_id),
  );
  return entriesOf(last.response.instructions, asked === -1 ? history : history.slice(0, asked + 1));
}

function entriesOfSubAgents({ calls }: Thread, parent?: string): Entry[] {
  return calls.flatMap((call) => {
    if (!call.agent) return [];
    const { settings, history } = call.agent;
    const agent = agentPath(parent, call);
    return [...entriesOf(settings.instructions, history, agent), ...entriesOfSubAgents(call.agent, agent)];
  });
}

function entriesOf(instructions: string | null | undefined, history: HistoryItem[], agent?: string): Entry[] {
  const blank = { role: null, name: null, call_id: null, attachments: [], agent: agent ?? null };
  const toolNames = new Map(history.filter(isCall).map((call) => [call.call_id, nameOfCall(call)]));
  const items = instructions ? [textMessage('system', instructions), ...history] : history;
  return items.flatMap((item): Entry | Entry[] => {
    if (item.type === 'message') return { ...blank, type: 'message', role: item.role, ...read(item.content) };
    if (isCall(item)) {
      const { call_id } = item;
      return { ...blank, type: 'tool_call', call_id, name: nameOfCall(item), text: argumentsOfCall(item) };
    }
    if (!isCallOutput(item)) return [];
    const isContent = item.type === 'function_call_output' || item.type === 'custom_tool_call_output';
    const content = isContent ? item.output : asText(item.output);
    const { call_id } = item;
    return { ...blank, type: 'tool_result', call_id, name: toolNames.get(call_id) ?? null, ...read(content) };
  });
}

function read(content: string | ContentPart[]): Pick<Entry, 'text' | 'attachments'> {
  const attachments = (typeof content === 'string' ? [] : content).flatMap((part) => {
    if (part.type === 'input_file') return part.filename ?? 'file';
    return /^input_(image|audio|video)$/.exec(part.type)?.[1] ?? [];
  });
  return { text: textOf(content), attachments };
}
