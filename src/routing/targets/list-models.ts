import { type AllowedModels, allowedPart } from '../selection/allowed-models.ts';
import type { ModelRegistry } from './model-registry.ts';
import { isScripted, type ModelRoute } from './target.ts';

export interface ModelListing {
  id: string;
  ownedBy: string;
}

function ownerOf({ alias, candidates }: ModelRoute): string {
  if (candidates.every(isScripted)) return 'sluice (scripted demo, not a real model)';
  return alias ? 'sluice' : candidates.map(({ target }) => target.provider.name).join(', ');
}

/** Aliases, then bare names, then configured targets. A name that two of these share is listed as it resolves. */
export function listModels(registry: ModelRegistry, allowed: AllowedModels | undefined): ModelListing[] {
  const targets = registry
    .targets()
    .filter(({ configured, settings }) => configured && settings.type !== 'demo');
  const names = new Set([
    ...registry.aliases.keys(),
    ...registry.bareNames.keys(),
    ...targets.map(({ id }) => id),
  ]);
  return [...names].flatMap((id) => {
    const route = registry.route(id);
    const usable = route && allowedPart(route, allowed);
    return usable ? [{ id, ownedBy: ownerOf(usable) }] : [];
  });
}
