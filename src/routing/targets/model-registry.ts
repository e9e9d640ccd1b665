import { LruMap } from 'toad-cache';
import type { Config } from '../../config/schema.ts';
import type { AliasConfig } from '../../config/sections/models.ts';
import type { ProviderConfig } from '../../config/sections/providers.ts';
import { Breaker } from '../health/breaker.ts';
import { Statistics } from '../health/statistics.ts';
import type { Provider } from '../provider.ts';
import type { BundledData } from './bundled-facts.ts';
import { type Candidate, isScripted, type ModelRoute, type Target } from './target.ts';

// Callers choose model names, so what is kept for them needs a bound.
const MAX_CALLER_NAMED_TARGETS = 1000;

export function listedModels({ type, models, default_model }: ProviderConfig): string[] {
  if (type === 'demo') return ['demo'];
  return default_model === undefined || models.includes(default_model) ? models : [...models, default_model];
}

/** Knows what each model name stands for, and holds the targets. */
export class ModelRegistry {
  readonly providers = new Map<string, { provider: Provider; settings: ProviderConfig }>();
  readonly aliases = new Map<string, ModelRoute>();
  readonly bareNames = new Map<string, ModelRoute>();
  readonly #configured = new Map<string, Target>();
  readonly #callerNamed = new LruMap<Target>(MAX_CALLER_NAMED_TARGETS);
  readonly #bundled: BundledData;

  constructor(config: Config, providers: ReadonlyMap<string, Provider>, bundled: BundledData) {
    this.#bundled = bundled;
    for (const [name, settings] of Object.entries(config.providers)) {
      const provider = providers.get(name);
      if (!provider) continue;
      this.providers.set(name, { provider, settings });
      for (const model of listedModels(settings)) this.#list(name, model);
    }
    for (const [name, alias] of Object.entries(config.models)) this.#addAlias(name, alias);
  }

  /** An alias, else `provider/name`, else a bare name that providers list. */
  route(name: string): ModelRoute | undefined {
    const alias = this.aliases.get(name);
    if (alias) return alias;
    const target = this.target(name);
    return target ? { name, candidates: [{ target, weight: 1 }] } : this.bareNames.get(name);
  }

  /** The target `provider/name`, if there is such a provider. */
  target(id: string): Target | undefined {
    const known = this.#configured.get(id) ?? this.#callerNamed.get(id);
    if (known) return known;
    const target = this.#create(id, false);
    if (target) this.#callerNamed.set(id, target);
    return target;
  }

  targets(): Target[] {
    const callerNamed = [...this.#callerNamed.keys()].flatMap((id) => this.#callerNamed.get(id) ?? []);
    return [...this.#configured.values(), ...callerNamed];
  }

  #create(id: string, configured: boolean): Target | undefined {
    const slash = id.indexOf('/');
    const entry = slash > 0 ? this.providers.get(id.slice(0, slash)) : undefined;
    const model = id.slice(slash + 1);
    if (!entry || !model) return undefined;
    return {
      id,
      model,
      ...entry,
      configured,
      identity: { id, provider: entry.provider.name, issuer: entry.provider.issuer },
      declared: {},
      bundled: this.#bundled(entry.settings, model),
      breaker: new Breaker(),
      statistics: new Statistics(),
    };
  }

  #configure(id: string): Target | undefined {
    const target = this.#configured.get(id) ?? this.#create(id, true);
    if (target) this.#configured.set(id, target);
    return target;
  }

  #list(provider: string, name: string): void {
    const target = this.#configure(`${provider}/${name}`);
    const earlier = this.bareNames.get(name)?.candidates ?? [];
    if (target) this.bareNames.set(name, { name, candidates: [...earlier, { target, weight: 1 }] });
  }

  #addAlias(name: string, alias: AliasConfig): void {
    const candidates: Candidate[] = [];
    for (const [index, { model, weight, ...declared }] of alias.targets.entries()) {
      const where = `models.${name}.targets[${index}]`;
      for (const target of this.#targetsNamed(model, where)) {
        const candidate = { target, weight, ...declared };
        if (candidates.some((earlier) => earlier.target === target))
          throw new Error(`${where}: ${target.id} is listed twice. Use weight to give it more traffic.`);
        if (candidates.length > 0 && isScripted(candidate))
          throw new Error(`${where}: ${target.id} is scripted, and so can never be a fallback.`);
        target.declared = { ...declared, ...target.declared };
        candidates.push(candidate);
      }
    }
    this.aliases.set(name, { name, alias, candidates });
  }

  #targetsNamed(model: string, where: string): Target[] {
    const target = this.#configure(model);
    const targets = target ? [target] : this.bareNames.get(model)?.candidates.map((each) => each.target);
    if (targets) return targets;
    const providers = [...this.providers.keys()].join(', ') || 'none';
    throw new Error(
      `${where}: ${JSON.stringify(model)} is neither provider/name nor a model that a provider lists. ` +
        `The providers are: ${providers}.`,
    );
  }
}
