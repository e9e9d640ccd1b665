import type { HistoryItem, ReasoningItem } from '../../protocol/items.ts';
import type { ModelRequest, Provider } from '../provider.ts';

/** Gives the same request when no item needs a change, and never changes it. */
function rewriteReasoning(
  request: ModelRequest,
  needsChange: (item: ReasoningItem) => boolean,
  change: (item: ReasoningItem) => ReasoningItem,
): ModelRequest {
  const isAffected = (item: HistoryItem): item is ReasoningItem =>
    item.type === 'reasoning' && needsChange(item);
  if (!request.history.some(isAffected)) return request;
  return { ...request, history: request.history.map((item) => (isAffected(item) ? change(item) : item)) };
}

type Issuer = Pick<Provider, 'issuer' | 'takesStateOf'>;

export const hasIssued = (provider: Issuer, issuer: string | undefined): boolean =>
  issuer !== undefined && (issuer === provider.issuer || provider.takesStateOf?.(issuer) === true);

export function latestIssuer(history: readonly HistoryItem[]): string | undefined {
  const item = history.findLast((each) => each.type === 'reasoning' && each.state);
  return item?.type === 'reasoning' ? item.state?.issuer : undefined;
}

export function withStateOf(provider: Issuer, request: ModelRequest): ModelRequest {
  return rewriteReasoning(
    request,
    ({ state }) => state !== undefined && !hasIssued(provider, state.issuer),
    ({ state: _state, ...item }) => item,
  );
}

export function withoutState(request: ModelRequest): ModelRequest {
  return rewriteReasoning(
    request,
    (item) => item.state !== undefined || item.encrypted_content !== undefined,
    ({ state: _state, encrypted_content: _encrypted, ...item }) => item,
  );
}
