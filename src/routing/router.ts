import { LruMap } from 'toad-cache';
import type { Config } from '../config/schema.ts';
import type { Clock } from '../protocol/clock.ts';
import { toGatewayError } from '../protocol/errors.ts';
import type { RoutingFields } from '../protocol/routing-fields.ts';
import type { TargetHealth } from '../protocol/target-health.ts';
import type { Bus } from '../store/store.ts';
import type { Logger } from '../telemetry/logger.ts';
import { type EmbeddingJob, type EmbeddingResult, runEmbedding } from './embeddings/run-embedding.ts';
import { requireSameModel } from './embeddings/same-model.ts';
import { shareCooldowns } from './health/shared-cooldowns.ts';
import { snapshotOf } from './health/snapshot.ts';
import type { Provider } from './provider.ts';
import { Affinity } from './selection/affinity.ts';
import type { AllowedModels } from './selection/allowed-models.ts';
import { chooseModels } from './selection/choose-models.ts';
import { compileRules } from './selection/model-rules.ts';
import { type Plan, select } from './selection/select.ts';
import type { Rotation } from './selection/strategies.ts';
import { runStep, type StepContext } from './step/run-step.ts';
import type { Step, StepListener, StepResult } from './step/step.ts';
import { loadBundledData } from './targets/bundled-facts.ts';
import { listModels, type ModelListing } from './targets/list-models.ts';
import { ModelRegistry } from './targets/model-registry.ts';
import { ServedModels } from './targets/served-models.ts';
import type { Target } from './targets/target.ts';

const MAX_ROTATIONS = 1000;

type Asked = Pick<Step, 'request' | 'tenant'>;

export interface Router {
  /** The aliases that these fields name, first choice first. */
  aliasesOf(routing: RoutingFields, allowedModels?: AllowedModels): string[];
  /** Makes one model call, with retries, fallback and hedging. Never rejects. */
  step(step: Step, listener: StepListener): Promise<StepResult>;
  /** Embeds, with retries and fallback among targets of one model. Throws as `explain` does, and for several models. */
  embed(job: EmbeddingJob): Promise<EmbeddingResult>;
  models(allowedModels?: AllowedModels): Promise<ModelListing[]>;
  /** The order in which a step would try its targets now. Changes nothing, and throws as it would for want of one. */
  explain(routing: RoutingFields, allowedModels?: AllowedModels, asked?: Asked): Plan;
  /** The configured targets, then those that callers have named lately. */
  targets(): Target[];
  health(): TargetHealth[];
  /** Stops listening to other instances. The providers are their creator's to close. */
  close(): void;
}

export interface RouterOptions {
  config: Config;
  providers: ReadonlyMap<string, Provider>;
  bus: Bus;
  clock: Clock;
  random: () => number;
  log: Logger;
  /** The router that this one replaces. Targets on the same endpoint and account keep their health. */
  previous?: Router;
}

/** Rejects, naming the place in the configuration, for an alias or a rule that could never work. */
export async function createRouter(options: RouterOptions): Promise<Router> {
  const { config, providers, bus, clock, random, log } = options;
  const settings = config.routing;
  const registry = new ModelRegistry(
    config,
    providers,
    await loadBundledData(Object.values(config.providers), clock),
  );
  const rules = await compileRules(settings.rules, registry);
  const cooldowns = await shareCooldowns(bus, registry, clock, settings.breaker.max_cooldown);
  const servers = [...providers.values()].map((provider) => new ServedModels(provider, clock, log));
  const rotations = new LruMap<Rotation>(MAX_ROTATIONS);
  const affinity = settings.sticky ? new Affinity() : undefined;

  for (const { id, provider, breaker, statistics } of options.previous?.targets() ?? []) {
    const target = registry.target(id);
    if (target?.provider.issuer === provider.issuer) Object.assign(target, { breaker, statistics });
  }

  const context: StepContext = {
    clock,
    settings,
    log,
    random,
    onServed: (step, id) => affinity?.remember(step, id, clock.now()),
    onCooldown(target, cooldown) {
      const { until, reason } = cooldown;
      log.warn({ target: target.id, reason, cooldown_ms: until - clock.now() }, 'A target is cooling down');
      cooldowns.announce(target, cooldown);
    },
  };

  function explain(routing: RoutingFields, allowedModels?: AllowedModels, asked?: Asked): Plan {
    return select({ routing, allowedModels, registry, rules, rotations, now: clock.now(), ...asked });
  }

  function planFor(step: Step): Plan {
    const { routing, allowedModels, request, tenant } = step;
    const now = clock.now();
    const plan = select({
      routing,
      allowedModels,
      registry,
      rules,
      rotations,
      now,
      request,
      tenant,
      sticky: (candidates) => affinity?.sticky(step, candidates, now),
    });
    step.onPlan?.(plan, now);
    return takeTurns(plan);
  }

  function takeTurns(plan: Plan): Plan {
    for (const { rotation } of plan.models) if (rotation) rotations.set(rotation.key, rotation.next);
    return plan;
  }

  return {
    aliasesOf(routing, allowedModels) {
      const routes = chooseModels({ routing, allowedModels, registry, rules }, []);
      return routes.filter(({ alias }) => alias).map(({ name }) => name);
    },
    step(step, listener) {
      try {
        return runStep(step, planFor(step), listener, context);
      } catch (error) {
        const outcome = { error: toGatewayError(error) };
        return Promise.resolve({ outcome, attempts: [], usage: null, costUsd: null, warnings: [] });
      }
    },
    embed(job) {
      const { routing, allowedModels } = job;
      const plan = explain(routing, allowedModels);
      requireSameModel(chooseModels({ routing, registry, rules }, []), plan);
      return runEmbedding(job, takeTurns(plan), context);
    },
    explain,
    models: (allowedModels) => listModels(registry, servers, allowedModels),
    targets: () => registry.targets(),
    health: () => registry.targets().map((target) => snapshotOf(target, clock.now())),
    close: cooldowns.stop,
  };
}
