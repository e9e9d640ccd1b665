import type { GatewayError } from '../../protocol/errors.ts';
import type { ProviderFindings } from '../../protocol/provider-findings.ts';
import type { Attempt, Usage } from '../../protocol/response.ts';
import type { RoutingFields } from '../../protocol/routing-fields.ts';
import type { AttemptFacts } from '../../telemetry/attempt-facts.ts';
import type { Billing, FinishReason, ModelRequest, OutputEvent } from '../provider.ts';
import type { AllowedModels } from '../selection/allowed-models.ts';
import type { Plan } from '../selection/select.ts';
import type { TargetIdentity } from '../targets/target.ts';
import type { StopSignal } from './stop-signal.ts';

/** One model call, however many attempts it takes. */
export interface Step {
  routing: RoutingFields;
  request: ModelRequest;
  /** Streamed output commits to its target at once. Otherwise it is held back, and a late failure still moves on. */
  streamed: boolean;
  tenant: string;
  /** The `provider/name` that served this conversation last. */
  lastServedBy?: string;
  allowedModels?: AllowedModels;
  signal: StopSignal;
  /** Told before the first attempt. */
  onPlan?(plan: Plan, now: number): void;
  /** Told once the step is over. */
  onAttempts?(attempts: AttemptFacts[]): void;
}

export interface StepResult {
  outcome: { finish: FinishReason; stopSequence?: string } | { error: GatewayError } | { aborted: true };
  attempts: Attempt[];
  /** Also for a step that failed or was aborted, as far as the provider had told. */
  usage: Usage | null;
  /** `null` when the price or the usage is unknown. */
  costUsd: number | null;
  serviceTier?: string;
  billing?: Billing;
  findings?: ProviderFindings;
  warnings: string[];
}

/** Receives the output of exactly one attempt. */
export interface StepListener {
  /** Called once, before the first event; also for an answer that turns out empty. `usage` is as told so far. */
  commit(identity: TargetIdentity, usage: Usage | null): void;
  event(event: OutputEvent): void;
  /** Ends a batch of events. A promise means that the reader is behind: the upstream pauses until it settles. */
  flush(): Promise<void> | undefined;
}
