import { GatewayError } from '../../protocol/errors.ts';
import { listedModels } from '../targets/model-registry.ts';
import type { Candidate, ModelRoute } from '../targets/target.ts';
import { isAllowed, notAllowed } from './allowed-models.ts';
import type { ModelChoice } from './choose-models.ts';

/**
 * How a provider that the request names serves a model: with the route's own targets there, else under the
 * same model name, unless it has a default model and does not list that name.
 */
export function servedBy(
  provider: string,
  route: ModelRoute,
  param: string,
  choice: ModelChoice,
): Candidate[] {
  const own = route.candidates.filter(({ target }) => target.provider.name === provider);
  if (own.length > 0) return own;

  const { registry, allowedModels } = choice;
  const settings = registry.providers.get(provider)?.settings;
  const listed = settings ? listedModels(settings) : [];
  const names = route.candidates.map(({ target }) => target.model);
  const model =
    [route.name, ...names].find((name) => listed.includes(name)) ??
    settings?.default_model ??
    names[0] ??
    route.name;
  const target = settings && registry.target(`${provider}/${model}`);
  if (!target) {
    const known = allowedModels ? '' : ` The providers are: ${[...registry.providers.keys()].join(', ')}.`;
    const message = `${param} names the provider ${JSON.stringify(provider)}, which is not configured.${known}`;
    throw new GatewayError('invalid_value', message, { param });
  }
  if (!isAllowed(target.id, allowedModels)) throw notAllowed(target.id, param);
  return [{ target, weight: 1 }];
}
