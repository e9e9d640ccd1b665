import type { Caller } from '../../access/keyring.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import { invalid } from '../../protocol/validate.ts';
import type { Answer, Client } from '../../run/client.ts';
import type { Engine } from '../../run/services.ts';
import { createResponse } from './create.ts';

/** Its output is all that the client goes on with, so the system and developer messages travel in it. */
const TRIGGER: Item = { type: 'compaction_trigger', keep_instructions: true };

/** `POST /v1/responses/compact`: an unstored response to the input and a trigger. */
export function compact(
  services: Engine,
  caller: Caller,
  { settings, input }: CreateRequest,
  client: Client,
): Promise<Answer> {
  for (const field of ['stream', 'background', 'conversation'] as const)
    if (settings[field])
      throw invalid([field], 'this route does not take it; send a compaction_trigger to /v1/responses');
  const items = isTrigger(input.at(-1)) ? input.slice(0, -1) : input;
  const request = { settings: { ...settings, store: false }, input: [...items, TRIGGER] };
  return createResponse(services, caller, request, client);
}
