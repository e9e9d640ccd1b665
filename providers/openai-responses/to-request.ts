import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Endpoint, TokenCount, Translation } from '../dialect.ts';
import { ignoredWarning } from '../parameters/ignored-parameters.ts';
import { responsesCapabilities } from './models.ts';
import { needsPlainFunctions, withPlainFunctions } from './plain-functions.ts';
import { ResponsesReader } from './read-answer.ts';
import { toInput } from './to-input.ts';
import { toParameters } from './to-parameters.ts';
import { withJsonAskedFor } from './to-text.ts';
import { createAliases, toTools } from './to-tools.ts';

const COUNTED = [
  'model',
  'input',
  'instructions',
  'tools',
  'tool_choice',
  'parallel_tool_calls',
  'reasoning',
  'text',
];

export function toRequest(
  endpoint: Endpoint,
  model: string,
  given: ModelRequest,
): Translation & { body: JsonObject } {
  const can = responsesCapabilities(endpoint, model);
  if (!can.tools && given.tools.length > 0)
    throw new UpstreamFailure('unsupported', 'This model does not take tools.', { param: 'tools' });

  const plain = needsPlainFunctions(given, can) ? withPlainFunctions(given, can) : undefined;
  const request = plain?.request ?? given;
  const warnings = new Set(plain?.warnings);
  const notes: string[] = [];
  const unsent = request.converted ? Object.keys(request.extra) : [];
  for (const name of unsent) if (name !== 'stop') warnings.add(ignoredWarning(name));
  const aliases = createAliases();
  // Before the history, so that a tool's alias does not depend on what has been called.
  const tools = toTools(request, { can, aliases, notes });
  const body = {
    ...(!request.converted && request.extra),
    model,
    instructions: request.instructions,
    input: withJsonAskedFor(toInput(request, { can, aliases, warnings }), request.parameters.text, can),
    ...tools,
    ...toParameters(request, can, notes),
    store: false,
    stream: endpoint.stream,
  };
  return {
    path: '/responses',
    body,
    warnings: [...new Set([...warnings, ...notes])],
    read: (emit) => new ResponsesReader(plain?.restoreCalls(emit) ?? emit, aliases, body.max_output_tokens),
  };
}

export function toTokenCount(body: JsonObject): TokenCount {
  const counted = Object.fromEntries(COUNTED.map((name) => [name, body[name]]));
  return { path: '/responses/input_tokens', body: counted, field: 'input_tokens' };
}
