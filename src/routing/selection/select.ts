import { GatewayError } from '../../protocol/errors.ts';
import type { ProviderPreferences } from '../../protocol/routing-fields.ts';
import type { ModelRequest } from '../provider.ts';
import { type Candidate, isScripted, type ModelRoute } from '../targets/target.ts';
import { chooseModels, type ModelChoice } from './choose-models.ts';
import { exclusionOf, filterWarnings } from './filters.ts';
import { servedBy } from './named-providers.ts';
import { type OrderContext, type Ordering, orderCandidates } from './order.ts';
import { factorWarnings } from './rank.ts';

const NO_PREFERENCES: ProviderPreferences = {};

export interface Selection extends ModelChoice, OrderContext {
  /** Without it, `require_parameters` removes nothing. */
  request?: ModelRequest;
  /** Whose request it is. */
  tenant?: string;
}

export interface Plan {
  /** One for each model, first choice first. Targets in a cooldown keep their place, to be passed over. */
  models: (Ordering & { name: string; hedgeAfterMs?: number })[];
  excluded: { id: string; reason: string }[];
  warnings: string[];
}

interface Eligible extends ModelRoute {
  backup: readonly Candidate[];
}

/** Decides who may serve a request, and in what order. It reads statistics and changes none. */
export function select(selection: Selection): Plan {
  const preferences = selection.routing.provider ?? NO_PREFERENCES;
  const warnings = preferences === NO_PREFERENCES ? [] : filterWarnings(preferences, selection.registry);
  const plan: Plan = { models: [], excluded: [], warnings };
  const routes = chooseModels(selection, warnings).map((route, place) =>
    narrow(route, place === 0, preferences, selection, plan),
  );

  const { sort, fallback, order } = preferences;
  const single =
    backupOf(preferences) !== undefined ||
    fallback === false ||
    fallback === 'false' ||
    (preferences.allow_fallbacks === false && !order?.length);
  for (const route of typeof sort === 'object' && sort.partition === 'none' ? merge(routes) : routes) {
    if (route.candidates.length + route.backup.length === 0) continue;
    const ordering = orderCandidates(route, preferences, single, selection);
    if (preferences !== NO_PREFERENCES) warnings.push(...factorWarnings(preferences, route.candidates));
    if (single) {
      for (const { target } of ordering.candidates.slice(1))
        plan.excluded.push({ id: target.id, reason: 'the request allows no fallback to it' });
      ordering.candidates = [...ordering.candidates.slice(0, 1), ...route.backup];
      if (route.backup.length > 0) ordering.basis += ', then the backup in provider.fallback';
    }
    plan.models.push({ name: route.name, hedgeAfterMs: route.alias?.hedge_after, ...ordering });
  }
  if (plan.models.length > 0) return plan;

  const causes = plan.excluded.map(({ id, reason }) => ` ${id}: ${reason}.`).join('');
  throw new GatewayError('no_eligible_target', `No target is left for this request.${causes}`, {
    param: 'provider',
    details: { excluded: plan.excluded },
  });
}

function backupOf({ fallback }: ProviderPreferences): string | undefined {
  return typeof fallback === 'string' && fallback !== 'true' && fallback !== 'false' ? fallback : undefined;
}

/** Applies the request's choice of providers and its filters to one model. */
function narrow(
  route: ModelRoute,
  isFirstChoice: boolean,
  preferences: ProviderPreferences,
  selection: Selection,
  { excluded, warnings }: Plan,
): Eligible {
  const providers = preferences.routing?.providers;
  const offered = providers?.length
    ? [...new Set(providers)].flatMap((name) =>
        servedBy(name, route, 'provider.routing.providers', selection),
      )
    : route.candidates;

  function passes(candidate: Candidate): boolean {
    const { id } = candidate.target;
    const isStandIn = isScripted(candidate) && !(isFirstChoice && candidate === offered[0]);
    if (isStandIn) warnings.push(`${id} is scripted, and so is never a fallback.`);
    const reason = isStandIn ? 'it is scripted' : exclusionOf(candidate, preferences, selection);
    if (reason) excluded.push({ id, reason });
    return !reason;
  }

  const backup = backupOf(preferences);
  if (backup === undefined) return { backup: [], ...route, candidates: offered.filter(passes) };
  return {
    ...route,
    candidates: offered.filter(({ target }) => target.provider.name !== backup).filter(passes),
    backup: servedBy(backup, route, 'provider.fallback', selection).filter(passes),
  };
}

/** Makes one list of all the models' candidates, to be sorted as a whole. */
function merge(routes: Eligible[]): Eligible[] {
  return [
    {
      name: routes.map(({ name }) => name).join(', '),
      alias: routes[0]?.alias,
      candidates: routes.flatMap(({ candidates }) => candidates),
      backup: routes.flatMap(({ backup }) => backup),
    },
  ];
}
