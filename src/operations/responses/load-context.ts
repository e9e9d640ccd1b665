import { readChain } from '../../history/chain.ts';
import { type OpenConversation, openConversation } from '../../history/conversation.ts';
import { applyPrompt } from '../../history/prompt-template.ts';
import { resolveReferences } from '../../history/references.ts';
import type { Previous } from '../../history/start.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import { readResponse } from '../../records/response.ts';
import type { Needs } from '../../run/services.ts';
import type { Continuation } from './decide-by-input.ts';
import type { LatestResponse } from './latest-response.ts';

/** A request with all that it refers to. */
export interface RequestContext {
  /** With its prompt's messages. */
  input: Item[];
  previous: Previous | undefined;
  conversation: OpenConversation | undefined;
  continuation: Continuation;
}

export async function loadContext(
  services: Needs<'config' | 'store'>,
  tenant: string,
  request: CreateRequest,
  latest: LatestResponse | undefined,
): Promise<RequestContext> {
  const { store } = services;
  const given = await resolveReferences(services, tenant, request.input);
  // Inherited settings have their prompt filled in, and the history has its messages.
  const { settings, input } = request.forSteers
    ? request
    : applyPrompt(services.config, request.settings, given);
  const conversation = await openConversation(store, tenant, settings, given);
  const id = settings.previous_response_id;
  const previous =
    id === undefined
      ? undefined
      : (latest?.recall(services, tenant, id) ?? { id, chain: await readChain(store, tenant, id) });
  // A suspension can be answered after the turns before it have expired: its run has them.
  const last = previous && (previous.chain?.at(-1) ?? (await readResponse(store, tenant, previous.id)));
  const warnings = [...(request.warnings ?? [])];
  const continuation = {
    settings,
    input: given,
    previous: conversation ?? last?.response,
    warnings,
    warmUp: request.warmUp,
  };
  return { input, previous, conversation, continuation };
}
