import { droppedLines, strayErrors } from './process-counters.ts';
import { Counter, Gauge, Histogram, Registry } from './prometheus.ts';

const CALL_SECONDS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300];
const HUMAN_SECONDS = [5, 15, 60, 300, 900, 1800, 3600, 4 * 3600, 24 * 3600, 7 * 24 * 3600];

/** Every metric of the gateway, in a registry of its own. */
export function createInstruments() {
  const registry = new Registry();
  registry.registerMetric(droppedLines);
  registry.registerMetric(strayErrors);
  const describe = <Label extends string>(name: string, help: string, labelNames: Label[]) => ({
    name: `sluice_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const counter = <Label extends string>(name: string, help: string, labels: Label[]) =>
    new Counter(describe(name, help, labels));
  const gauge = <Label extends string>(name: string, help: string, labels: Label[]) =>
    new Gauge(describe(name, help, labels));
  const seconds = <Label extends string>(
    name: string,
    help: string,
    labels: Label[],
    buckets = CALL_SECONDS,
  ) => new Histogram({ ...describe(`${name}_seconds`, help, labels), buckets });
  const target = ['provider', 'model'] as const;

  return {
    registry,
    requests: counter('requests_total', 'Requests answered.', ['method', 'route', 'status', 'error', 'key']),
    requestTime: seconds('request_duration', 'Time from a request to its last byte.', ['method', 'route']),
    responses: counter('responses_total', 'Responses that ended, background ones too.', ['status']),
    attempts: counter('attempts_total', 'Model calls.', [...target, 'outcome']),
    firstOutput: seconds('time_to_first_output', 'Time from a model call to its first output.', [...target]),
    tokens: counter('tokens_total', 'Tokens, as providers told them.', [...target, 'tenant', 'key', 'type']),
    cost: counter('cost_usd_total', 'Cost of the calls whose price is known.', [...target, 'tenant', 'key']),
    fallbacks: counter('fallbacks_total', 'Times that a failed target was left for another.', [
      ...target,
      'reason',
    ]),
    toolTime: seconds('tool_duration', 'Time that server tools ran.', ['toolset', 'tool', 'outcome']),
    suspensions: counter('suspensions_total', 'Suspensions that began or ended.', ['tenant', 'event']),
    decisionTime: seconds(
      'time_to_decide',
      'Time from a suspension to the decision on a call.',
      ['tenant', 'kind', 'verdict'],
      HUMAN_SECONDS,
    ),
    webhookAttempts: counter('webhook_attempts_total', 'Tries to deliver a webhook.', ['webhook', 'outcome']),
    breakerState: gauge('breaker_state', "1 for the state that a target's breaker is in.", [
      ...target,
      'state',
    ]),
    activeRuns: gauge('active_runs', 'Responses being made on this instance.', []),
    storeUp: gauge('store_up', '1 if the store answered this scrape.', []),
    pendingSuspensions: gauge('pending_suspensions', 'Suspensions that wait, on all instances.', ['tenant']),
    pendingWebhooks: gauge('pending_webhooks', 'Webhooks not yet delivered, on all instances.', ['tenant']),
  };
}
