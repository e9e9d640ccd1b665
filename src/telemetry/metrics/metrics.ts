import type { Usage } from '../../protocol/response.ts';
import { type TargetHealth, targetHealth } from '../../protocol/target-health.ts';
import { type AttemptFacts, hasFailed, type NamedTarget } from '../attempt-facts.ts';
import { createInstruments } from './instruments.ts';
import { KnownNames, OTHER } from './known-names.ts';

const MOST_CALLER_NAMED_MODELS = 100;
const MOST_TOOLS = 500;
const MOST_ISSUED_KEYS = 1000;

type Spender = Record<'provider' | 'model' | 'tenant' | 'key', string>;

/** Only an issued key has `issuers`. */
interface LabelledKey {
  tenant: string;
  name: string;
  issuers?: string[];
}

/** What is read at the moment of a scrape. */
export interface Readings {
  router: { targets(): NamedTarget[]; health(): TargetHealth[] };
  activeRuns: number;
  /** Absent while the store is away. */
  backlogs: { tenant: string; suspensions: number; webhooks: number }[] | undefined;
}

/** The instruments of one process, and the rules that keep callers from multiplying their labels. */
export class Metrics {
  readonly instruments = createInstruments();
  readonly #models = new KnownNames(MOST_CALLER_NAMED_MODELS);
  readonly #tools = new KnownNames(MOST_TOOLS);
  readonly #issuedKeys = new KnownNames(MOST_ISSUED_KEYS);

  /** Owners can make names without end. */
  keyLabel({ name, issuers }: LabelledKey): string {
    return !issuers || this.#issuedKeys.admit(name) ? name : OTHER;
  }

  /** The attempts of one step, in the order in which they began. */
  countAttempts(caller: LabelledKey, all: readonly AttemptFacts[]): void {
    const { tenant } = caller;
    const key = this.keyLabel(caller);
    const { attempts, firstOutput, fallbacks, cost } = this.instruments;
    for (const [index, attempt] of all.entries()) {
      const { target, startedAt, firstOutputAt, error, usage, costUsd } = attempt;
      // A name that no provider has answered to takes no place from a real one.
      if (!target.configured && firstOutputAt !== undefined) this.#models.admit(target.id);
      const provider = target.provider.name;
      const model = this.#hasLabel(target) ? target.model : OTHER;
      attempts.inc({ provider, model, outcome: error ?? 'ok' });
      if (firstOutputAt !== undefined)
        firstOutput.observe({ provider, model }, elapsedSeconds(firstOutputAt - startedAt));
      if (usage) this.#countTokens({ provider, model, tenant, key }, usage);
      if (isAmount(costUsd)) cost.inc({ provider, model, tenant, key }, costUsd);
      const next = all[index + 1];
      if (next && next.target.id !== target.id && hasFailed(attempt))
        fallbacks.inc({ provider, model, reason: attempt.error });
    }
  }

  /** `toolset` is absent for an MCP server that the request itself named. */
  timeTool(toolset: string | undefined, name: string, outcome: string, ms: number): void {
    const tool = toolset !== undefined && this.#tools.admit(`${toolset}/${name}`) ? name : OTHER;
    this.instruments.toolTime.observe({ toolset: toolset ?? OTHER, tool, outcome }, elapsedSeconds(ms));
  }

  /** In Prometheus's text format. */
  render({ router, activeRuns, backlogs }: Readings): Promise<string> {
    const { instruments } = this;
    const { breakerState, pendingSuspensions, pendingWebhooks } = instruments;
    for (const gauge of [breakerState, pendingSuspensions, pendingWebhooks]) gauge.reset();
    const labelled = new Set(router.targets().flatMap((target) => (this.#hasLabel(target) ? target.id : [])));
    for (const { id, provider, model, state: current } of router.health()) {
      if (!labelled.has(id)) continue;
      for (const state of targetHealth.shape.state.options)
        breakerState.set({ provider, model, state }, Number(state === current));
    }
    for (const { tenant, suspensions, webhooks } of backlogs ?? []) {
      pendingSuspensions.set({ tenant }, suspensions);
      pendingWebhooks.set({ tenant }, webhooks);
    }
    instruments.storeUp.set(Number(backlogs !== undefined));
    instruments.activeRuns.set(activeRuns);
    return instruments.registry.metrics();
  }

  #hasLabel({ configured, id }: NamedTarget): boolean {
    return configured || this.#models.has(id);
  }

  #countTokens({ provider, model, tenant, key }: Spender, usage: Usage): void {
    const add = (type: string, count: number | undefined) => {
      if (isAmount(count)) this.instruments.tokens.inc({ provider, model, tenant, key, type }, count);
    };
    add('input', usage.input_tokens);
    add('output', usage.output_tokens);
    add('cached', usage.input_tokens_details.cached_tokens);
    add('cache_write', usage.input_tokens_details.cache_write_tokens);
    add('reasoning', usage.output_tokens_details.reasoning_tokens);
  }
}

// A counter throws on anything else, and a provider may say anything.
const isAmount = (value: number | undefined): value is number =>
  value !== undefined && value > 0 && Number.isFinite(value);

/** Seconds, never below zero: the clock may have been set back. */
export const elapsedSeconds = (ms: number): number => Math.max(0, ms) / 1000;
