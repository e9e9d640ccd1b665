import { GatewayError } from '../../protocol/errors.ts';
import type { RoutingFields, TaskInfo } from '../../protocol/routing-fields.ts';
import type { ModelRegistry } from '../targets/model-registry.ts';
import { type ModelRoute, qualityOf } from '../targets/target.ts';
import { type AllowedModels, allowedPart, isAllowed, notAllowed } from './allowed-models.ts';
import type { ModelRule } from './model-rules.ts';
import { sortBy } from './rank.ts';

const MAX_NAME_LENGTH = 512;
/** Where each complexity aims, between the lowest and the highest quality on offer. */
const QUALITY_AIM = { low: 0, medium: 0.5, high: 1 };

export interface ModelChoice {
  routing: RoutingFields;
  registry: ModelRegistry;
  rules: readonly ModelRule[];
  allowedModels?: AllowedModels;
}

/** The models that a request asks for, first choice first. */
export function chooseModels(choice: ModelChoice, warnings: string[]): ModelRoute[] {
  const routes = namedRoutes(choice);
  const chosen = choice.routing.model_routing_config ? orderForTask(routes, choice, warnings) : routes;
  if (chosen.length > 0) return chosen;
  const message = 'Name a model in model, models or model_routing_config.available_models.';
  throw new GatewayError('missing_required_parameter', message, { param: 'model' });
}

function namedRoutes(choice: ModelChoice): ModelRoute[] {
  const { model, models, model_routing_config: config } = choice.routing;
  const routes: ModelRoute[] = [];
  const add = (name: string, param: string) => {
    if (!routes.some((route) => route.name === name)) routes.push(routeFor(name, param, choice));
  };
  // Some clients cannot leave `model` out.
  const isPlaceholder = config && model === 'auto' && !choice.registry.route(model);
  if (model !== undefined && !isPlaceholder) add(model, 'model');
  for (const [index, name] of models?.entries() ?? []) add(name, `models[${index}]`);
  for (const [index, name] of config?.available_models?.entries() ?? [])
    add(fullName(name, choice), `model_routing_config.available_models[${index}]`);
  return routes;
}

/** In `model_routing_config`, a name that nothing else explains is a model at the provider of `model`. */
function fullName(name: string, { routing, registry }: ModelChoice): string {
  if (name === '' || registry.route(name) || routing.provider?.routing?.providers?.length) return name;
  const { model = '' } = routing;
  const provider = registry.aliases.has(model) ? undefined : registry.target(model)?.provider;
  return provider ? `${provider.name}/${name}` : name;
}

function routeFor(
  name: string,
  param: string,
  { routing, registry, allowedModels }: ModelChoice,
): ModelRoute {
  if (name.length === 0 || name.length > MAX_NAME_LENGTH)
    throw new GatewayError('invalid_value', `A model name has 1 to ${MAX_NAME_LENGTH} characters.`, {
      param,
    });
  const route = registry.route(name);
  if (route) {
    const allowed = allowedPart(route, allowedModels);
    if (allowed) return allowed;
    throw notAllowed(name, param);
  }
  // The request says who is to serve it.
  if (routing.provider?.routing?.providers?.length) return { name, candidates: [] };
  if (!isAllowed(name, allowedModels)) throw notAllowed(name, param);
  const providers = allowedModels
    ? ''
    : ` (providers: ${[...registry.providers.keys()].join(', ') || 'none'})`;
  const message =
    `The model ${JSON.stringify(name)} is not known. ` +
    `Use a name from GET /v1/models, or write provider/name${providers}.`;
  throw new GatewayError('model_not_found', message, { param });
}

function orderForTask(routes: ModelRoute[], choice: ModelChoice, warnings: string[]): ModelRoute[] {
  const { available_models, preference, task_info, additional_properties } =
    choice.routing.model_routing_config ?? {};
  const task = {
    ...task_info,
    additional_properties: { ...additional_properties, ...task_info?.additional_properties },
  };
  const onOffer = (name: string) => routes.find((route) => route.name === fullName(name, choice));
  const ahead = (first: ModelRoute[]) => [
    ...first,
    ...routes.filter((route) => !first.some(({ name }) => name === route.name)),
  ];

  if (preference !== undefined) {
    const param = 'model_routing_config.preference';
    if (available_models && !onOffer(preference))
      throw new GatewayError('invalid_value', `${param} must be one of available_models.`, { param });
    return ahead([routeFor(fullName(preference, choice), param, choice)]);
  }

  for (const rule of choice.rules) {
    if (!applies(rule, task, warnings)) continue;
    const picked = rule.models.flatMap((name) => {
      const route = available_models ? onOffer(name) : choice.registry.route(name);
      return (route && allowedPart(route, choice.allowedModels)) ?? [];
    });
    if (picked.length > 0) return ahead(picked);
  }
  return task.complexity ? byQualityTier(routes, task.complexity, warnings) : routes;
}

function applies(rule: ModelRule, task: TaskInfo, warnings: string[]): boolean {
  try {
    return rule.matches(task);
  } catch {
    warnings.push(
      `${rule.where} was skipped: task_info lacks a property that it reads, or has it in another type.`,
    );
    return false;
  }
}

function byQualityTier(
  routes: ModelRoute[],
  complexity: keyof typeof QUALITY_AIM,
  warnings: string[],
): ModelRoute[] {
  const quality = (route: ModelRoute) => route.candidates.map(qualityOf).find((value) => value !== undefined);
  const known = routes.flatMap((route) => quality(route) ?? []);
  if (known.length === 0) {
    if (routes.length > 1)
      warnings.push(
        'task_info.complexity had no effect: no rule matches, and no model on offer has a quality.',
      );
    return routes;
  }
  const lowest = Math.min(...known);
  const aim = lowest + QUALITY_AIM[complexity] * (Math.max(...known) - lowest);
  const bestFirst = sortBy(routes, (route) => -(quality(route) ?? -Infinity));
  return sortBy(bestFirst, (route) => Math.abs((quality(route) ?? Infinity) - aim));
}
