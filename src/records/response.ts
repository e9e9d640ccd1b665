import type { Config } from '../config/schema.ts';
import { idPrefixOf } from '../output/output.ts';
import { GatewayError } from '../protocol/errors.ts';
import { childId } from '../protocol/ids.ts';
import type { HistoryItem, Item, ReasoningItem } from '../protocol/items.ts';
import { parseInput } from '../protocol/parse-items.ts';
import { isFinished, type OutputItem, type ResponseObject } from '../protocol/response.ts';
import type { Suspension } from '../protocol/suspension.ts';
import type { ModelTool } from '../protocol/tools.ts';
import type { Store, StoredRecord } from '../store/store.ts';
import { type Join, readWhole } from './checkpoints/item-log.ts';
import type { Milestone } from './milestones.ts';
import { readSuspension } from './suspension.ts';
import { readWaiting } from './waiting.ts';

export const responseKey = (id: string) => ({ kind: 'response', id });
export const eventsKey = (id: string) => ({ kind: 'events', id });
/** Has a message whenever the response, its events or its suspension change. */
export const topicOf = (id: string) => `response:${id}`;

/** With `store: false`, what had to be stored stays just long enough for a retry to find it. */
const UNSTORED_MS = 10 * 60_000;

export const keepMsOf = ({ config }: { config: Config }, { store }: Pick<ResponseObject, 'store'>): number =>
  store ? config.store.retention : Math.min(UNSTORED_MS, config.store.retention);

/** A history, and the tools that items in it added. */
export interface Past {
  history: HistoryItem[];
  tools: ModelTool[];
}

/** What `encrypted_content` holds: a provider's reasoning state, or history that the client is not shown. */
export type SealedContent = NonNullable<ReasoningItem['state']> | { items: Item[]; endsTurn?: boolean };

export interface ResponseRecord {
  response: ResponseObject;
  /** The request's body, of which only `input` is read. */
  request: { input?: unknown };
  /** What this response added to its parent's history, where its input and output do not tell. */
  transcript?: Past;
  suspensions?: string[];
  milestones?: Milestone[];
  /** How many of its conversation's entries come before its input. */
  conversationLength?: number;
  /** The items of those entries. Not stored: `readChain` adds them. */
  conversationItems?: Item[];
}

/** Also one that is kept only for its suspension or its run. `found` is its record, from a list or a chain. */
export function readResponse(
  store: Store,
  tenant: string,
  id: string,
  found?: StoredRecord,
): Promise<ResponseRecord | undefined> {
  return readWhole(store, tenant, responseKey(id), restoreLists, found);
}

function restoreLists(record: ResponseRecord, join: Join): void {
  const { response, milestones } = record;
  record.milestones = milestones && join('milestones', milestones);
  const { gateway } = response;
  response.output = join('output', response.output);
  gateway.attempts = join('attempts', gateway.attempts);
  gateway.tool_calls = join('tool_calls', gateway.tool_calls);
}

export const isRetrievable = ({ response }: Pick<ResponseRecord, 'response'>): boolean =>
  response.store || response.background;

function responseNotFound(id: string): GatewayError {
  const message = `There is no response ${JSON.stringify(id)}. It may have expired, or been made with store: false.`;
  return new GatewayError('response_not_found', message);
}

export async function requireResponse(store: Store, tenant: string, id: string): Promise<ResponseRecord> {
  const record = await readResponse(store, tenant, id);
  if (record) return record;
  throw responseNotFound(id);
}

export async function requireRetrievable(store: Store, tenant: string, id: string): Promise<ResponseRecord> {
  const record = await requireResponse(store, tenant, id);
  if (isRetrievable(record)) return record;
  throw responseNotFound(id);
}

/** Whether it has ended, and no response goes on from it. */
export const isDeadEnd = ({ status, resumed_by }: Suspension): boolean => status !== 'pending' && !resumed_by;

/** The response with its suspension as that stands now, and with the reason if no instance runs it. */
export async function current(store: Store, tenant: string, saved: ResponseObject): Promise<ResponseObject> {
  const { gateway } = saved;
  const waiting = !isFinished(saved) && (await readWaiting(store, tenant, saved.id));
  const response = waiting
    ? { ...saved, gateway: { ...gateway, warnings: [...gateway.warnings, waiting] } }
    : saved;
  const stored = response.suspension && (await readSuspension(store, tenant, response.suspension.id));
  if (!stored) return response;
  const { suspension } = stored.value;
  const isCancelled = isFinished(response) && isDeadEnd(suspension);
  return { ...response, suspension, ...(isCancelled && { status: 'cancelled', incomplete_details: null }) };
}

/** The request's input. An item without an id gets one that leads back to this response. */
export function inputItemsOf({ request, response }: ResponseRecord): OutputItem[] {
  return parseInput(request.input).map((item, index) => ({
    ...item,
    id: item.id ?? childId(idPrefixOf(item), response.id, `i${index.toString(16)}`),
  }));
}
