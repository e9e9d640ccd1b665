import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Emit } from '../dialect.ts';

// Claude and Gemini share an issuer here, and neither takes the other's state. So Claude's is kept under `claude`.

export const markingAsClaudes =
  (emit: Emit): Emit =>
  (event) =>
    emit(event.type === 'reasoning_state' ? { ...event, data: { claude: event.data } } : event);

export const forClaude = (request: ModelRequest): ModelRequest =>
  mapStates(request, ({ claude }) => (isJsonObject(claude) ? claude : undefined));

export const forGemini = (request: ModelRequest): ModelRequest =>
  mapStates(request, (data) => (data.claude ? undefined : data));

function mapStates(request: ModelRequest, map: (data: JsonObject) => JsonObject | undefined): ModelRequest {
  const history = request.history.map((item) => {
    if (item.type !== 'reasoning' || !item.state) return item;
    const data = map(item.state.data);
    return { ...item, state: data && { ...item.state, data } };
  });
  return { ...request, history };
}
