import { z } from 'zod';
import { countInputTokens } from '../../../src/operations/responses/count-input-tokens.ts';
import { clientOf } from '../../http/respond.ts';
import type { Exchange } from '../../route.ts';
import type { RequestFormat } from '../format.ts';
import { readRequest } from '../read-request.ts';

export const tokenCount = z.object({
  input_tokens: z.int(),
  gateway: z.object({ estimated: z.boolean(), model: z.string(), warnings: z.array(z.string()) }),
});

export async function countTokens<Body>(
  format: RequestFormat<Body>,
  exchange: Exchange,
): Promise<z.infer<typeof tokenCount>> {
  const { services, caller } = exchange;
  const { request } = await readRequest(format, exchange);
  const { input_tokens, ...gateway } = await countInputTokens(services, caller, request, clientOf(exchange));
  return {
    input_tokens,
    gateway: { ...gateway, warnings: [...(request.warnings ?? []), ...gateway.warnings] },
  };
}
