import { type AllowedModels, allowedPart, isAllowed } from '../selection/allowed-models.ts';
import type { ModelRegistry } from './model-registry.ts';
import type { ServedModels } from './served-models.ts';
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
function configuredModels(registry: ModelRegistry, allowed: AllowedModels | undefined): ModelListing[] {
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

/** What the configuration names, and then whatever else the providers' servers have. */
export async function listModels(
  registry: ModelRegistry,
  servers: readonly ServedModels[],
  allowed: AllowedModels | undefined,
): Promise<ModelListing[]> {
  const listed = new Map(configuredModels(registry, allowed).map((model) => [model.id, model]));
  const served = await Promise.all(
    servers.map(async (server) => {
      const ownedBy = server.provider.name;
      return (await server.names()).map((name) => ({ id: `${ownedBy}/${name}`, ownedBy }));
    }),
  );
  for (const model of served.flat())
    if (!listed.has(model.id) && isAllowed(model.id, allowed)) listed.set(model.id, model);
  return [...listed.values()];
}
