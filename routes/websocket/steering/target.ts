import { answeredBy, isFromModel } from '../../../src/protocol/calls.ts';
import { conversationIdOf } from '../../../src/protocol/conversation.ts';
import type { Item } from '../../../src/protocol/items.ts';
import type { CreateRequest, Settings } from '../../../src/protocol/request.ts';
import type { ResponseObject } from '../../../src/protocol/response.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import type { SteerError } from './queue.ts';
import { type RequiredInput, requiredInputOf } from './required-input.ts';

/** What steering needs to know of a response. */
export interface Target {
  id: string;
  /** Absent if a successor cannot inherit them. */
  settings: Settings | undefined;
  required: RequiredInput[];
  suspension: Suspension | undefined;
  /** Why nothing goes on from it. */
  deadEnd: 'failed' | 'was cancelled' | undefined;
}

export function targetOf(response: ResponseObject, settings: Settings | undefined): Target {
  const { id, status, suspension } = response;
  const deadEnd = status === 'cancelled' ? 'was cancelled' : undefined;
  return { id, settings, required: requiredInputOf(response), suspension, deadEnd };
}

/** Why a response cannot be steered, if it cannot. */
export function obstacleOf({ id, settings, deadEnd }: Target): SteerError | undefined {
  if (deadEnd) return { code: 'response_not_active', message: `Response ${id} ${deadEnd}.` };
  if (settings) return undefined;
  const message = `Response ${id} cannot be steered: it is a warm-up, another key's run, or the answer to a repeated decision.`;
  return { code: 'steering_not_supported', message };
}

export function endedElsewhere({ response_id, status, resumed_by }: Suspension): SteerError {
  const fate = resumed_by
    ? `went on as ${resumed_by}, outside this connection`
    : `will not go on: its suspension is ${status}`;
  return { code: 'response_not_active', message: `Response ${response_id} ${fate}.` };
}

/** Whether a request goes on from the response: by its id, in its conversation, or by answering one of its calls. */
export function continues({ settings, input }: CreateRequest, target: Target): boolean {
  if (settings.previous_response_id === target.id) return true;
  const conversation = target.settings && conversationIdOf(target.settings);
  if (conversation !== undefined && conversation === conversationIdOf(settings)) return true;
  const answered = new Set(input.map(answeredBy));
  return target.required.some(({ call_id }) => answered.has(call_id));
}

/** Steers go before all that is new in a request, and so after any history that it sends again. */
export function withSteers(request: CreateRequest, steers: Item[], target: Target): CreateRequest {
  const { settings, input } = request;
  const isAllNew = settings.previous_response_id === target.id && !target.suspension;
  const at = isAllNew ? 0 : input.findLastIndex(isResent) + 1;
  return { ...request, input: [...input.slice(0, at), ...steers, ...input.slice(at)], source: undefined };
}

const isResent = (item: Item) =>
  isFromModel(item) || item.type === 'mcp_approval_request' || item.type === 'item_reference';
