import { GatewayError } from '../../protocol/errors.ts';
import { matchesWildcard } from '../../protocol/wildcard.ts';
import type { ModelRoute } from '../targets/target.ts';

/**
 * Patterns for what a caller may use, in which `*` matches any run of characters. A match on an alias or a
 * bare name grants its own targets; any other target must match as `provider/name`. Absent, all is allowed.
 */
export type AllowedModels = readonly string[];

export function isAllowed(name: string, allowed: AllowedModels | undefined): boolean {
  return !allowed || allowed.some((pattern) => matchesWildcard(pattern, name));
}

/** As much of a route as the caller may use, if any. An alias brings tools, so it must itself be allowed. */
export function allowedPart(route: ModelRoute, allowed: AllowedModels | undefined): ModelRoute | undefined {
  if (isAllowed(route.name, allowed)) return route;
  const candidates = route.alias
    ? []
    : route.candidates.filter(({ target }) => isAllowed(target.id, allowed));
  return candidates.length > 0 ? { ...route, candidates } : undefined;
}

export function notAllowed(name: string, param: string): GatewayError {
  const message = `This key may not use the model ${JSON.stringify(name)}. GET /v1/models lists those it may.`;
  return new GatewayError('permission_denied', message, { param });
}
