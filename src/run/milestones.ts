import { timeOf } from '../protocol/ids.ts';
import type { Routing } from '../protocol/runs.ts';
import type { AttemptNote, Milestone } from '../records/milestones.ts';
import type { Call } from '../records/run-state.ts';
import type { Plan } from '../routing/selection/select.ts';
import { type AttemptFacts, isUnreported } from '../telemetry/attempt-facts.ts';
import type { Run } from './run.ts';
import type { Scope } from './scope.ts';

// What a run notes for its timeline. It is stored with the response.

type Untimed<Each = Milestone> = Each extends unknown ? Omit<Each, 'ms'> : never;

export function note({ id, services, milestones }: Run, milestone: Untimed): void {
  milestones.push({ ms: Math.round(services.clock.now() - timeOf(id)), ...milestone });
}

export const namesOf = ({ id, toolset, name, withheld }: Call) => ({
  call_id: id,
  toolset,
  name,
  runs_on: withheld && ('client' as const),
});

/** Call it as the step begins: its own failures may put targets in a cooldown. */
export function routingOf({ models, excluded }: Plan, now: number): Routing {
  const routing: Routing = {
    models: [],
    passed_over: excluded.map(({ id, reason }) => ({ target: id, reason })),
  };
  for (const { name, basis, candidates } of models) {
    routing.models.push({ name, basis, targets: candidates.map(({ target }) => target.id) });
    for (const { target } of candidates) {
      const { cooldown } = target.breaker;
      if (cooldown && !target.breaker.admits(now))
        routing.passed_over.push({ target: target.id, reason: `it is cooling down (${cooldown.reason})` });
    }
  }
  return routing;
}

export function noteStep({ run, agent }: Scope, routing: Routing, facts: readonly AttemptFacts[]): void {
  const createdAt = timeOf(run.id);
  const attempts = facts.map((each): AttemptNote => {
    const { target, startedAt, latencyMs, error, usage, costUsd } = each;
    return {
      ms: Math.round(startedAt - createdAt),
      provider: target.provider.name,
      model: target.model,
      error,
      latency_ms: latencyMs,
      input_tokens: usage?.input_tokens,
      output_tokens: usage?.output_tokens,
      cost_usd: costUsd,
      unreported: isUnreported(each) || undefined,
    };
  });
  if (attempts[0]) run.milestones.push({ ms: attempts[0].ms, type: 'step', agent, routing, attempts });
}
