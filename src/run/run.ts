import type { Caller } from '../access/keyring.ts';
import type { Claim } from '../access/load.ts';
import { EventStream } from '../output/events.ts';
import { ResponseWriter } from '../output/response-writer.ts';
import type { AuditEvent } from '../protocol/audit.ts';
import type { GatewayError } from '../protocol/errors.ts';
import { callIdOf } from '../protocol/ids.ts';
import type { ResponseObject } from '../protocol/response.ts';
import { auditWrites } from '../records/audit.ts';
import type { StoredLease } from '../records/lease.ts';
import type { Milestone } from '../records/milestones.ts';
import { putState } from '../records/run.ts';
import type { RunState } from '../records/run-state.ts';
import { retryWindowOf } from '../records/unanswered.ts';
import { StopSignal } from '../routing/step/stop-signal.ts';
import type { Write } from '../store/store.ts';
import type { Client } from './client.ts';
import { Journal } from './journal.ts';
import { accountOf, RunQuota } from './limits/run-quota.ts';
import type { Engine } from './services.ts';

export interface RunStart {
  caller: Caller;
  state: RunState;
  response: ResponseObject;
  /** The request as it is stored. */
  requestJson: Buffer | string;
  /** Whether its events are logged, for others to follow. */
  logged: boolean;
  client?: Client;
  /** Gives what belongs in the first commit that stores the run. */
  firstWrites?(): Write[];
  takenOver?: { lease: StoredLease; events: number; milestones?: Milestone[] };
}

/** One response being made on this instance: its state, and what cannot be stored. */
export class Run {
  readonly services: Engine;
  readonly caller: Caller;
  readonly state: RunState;
  readonly response: ResponseObject;
  readonly milestones: Milestone[];
  readonly requestJson: Buffer | string;
  readonly logged: boolean;
  readonly client: Client | undefined;
  readonly writer: ResponseWriter;
  /** Absent when its key has no limits. */
  readonly quota: RunQuota | undefined;
  /** What has happened since its state was last stored. It is stored with the next. */
  readonly toAudit: AuditEvent[] = [];
  /** Why this instance cannot go on. */
  interruption: GatewayError | undefined;
  /** Whether it was cancelled only because its client left. */
  abandoned = false;
  /** The write that stores an abandoned run as it stood before it was wound up, for a retry to go on from. */
  resumePoint: Write | undefined;
  /** How many tools have started whose results are not stored yet. */
  toolsInHand = 0;
  /** The memory that it counts for, if a job started it. */
  claim: Claim | undefined;
  readonly firstWrites: RunStart['firstWrites'];
  /** Set while the run is held, to end its wait. */
  wake: (() => void) | undefined;
  /** Whether its client has more to say, for which it is to end before its next step. */
  isSteered: (() => boolean) | undefined;
  /** Fires when no model call or tool may start any more. */
  readonly signal = new StopSignal();
  #journal: Journal | undefined;
  #onInterrupt: Set<(error: GatewayError) => void> | undefined;

  constructor(services: Engine, start: RunStart) {
    const { client, takenOver } = start;
    this.services = services;
    this.caller = start.caller;
    this.state = start.state;
    this.response = start.response;
    this.milestones = takenOver?.milestones ?? [];
    this.requestJson = start.requestJson;
    this.logged = start.logged;
    this.client = client;
    this.firstWrites = start.firstWrites;
    const account = accountOf(services, start.caller);
    this.quota = account && new RunQuota(services, account, start.response.id);
    if (services.tracing && !takenOver)
      this.state.trace = { ...this.state.trace, request: services.tracing.request()?.traceContext };
    if (takenOver) this.#journal = new Journal(this, takenOver.lease);
    const sinks = [client?.sink, start.logged ? this.journal : undefined].filter(
      (sink) => sink !== undefined,
    );
    this.writer = new ResponseWriter(start.response, new EventStream(sinks, takenOver?.events));
    client?.onGone(() => this.#onClientGone());
  }

  get id(): string {
    return this.response.id;
  }

  get tenant(): string {
    return this.caller.tenant;
  }

  get journal(): Journal {
    this.#journal ??= new Journal(this);
    return this.#journal;
  }

  /** Whether the store has the run, so that it outlives this instance. */
  get journaled(): boolean {
    return this.#journal?.lease.taken ?? false;
  }

  /** Whether it has outlived the client that it was for, who may be asking again elsewhere. */
  get unattended(): boolean {
    return this.state.foreground && !this.client;
  }

  get hasResultAtStake(): boolean {
    return this.toolsInHand > 0 && !this.interruption;
  }

  finishedItems(): number {
    return this.writer.output.finished;
  }

  /** Whether the client, should it give up, will send a retry that joins this run. */
  isRetriedBy(client: Client | undefined): boolean {
    return Boolean(this.state.unanswered && client?.marksRetries);
  }

  takeAuditWrites(): Write[] {
    return this.toAudit.length > 0
      ? auditWrites(this.services, this.tenant, this.id, this.toAudit.splice(0))
      : [];
  }

  mintCallId(besideServerTools: boolean): string {
    return callIdOf(this.id, this.state.callIdsMinted++, besideServerTools);
  }

  keepResumePoint(): void {
    if (!this.abandoned || !this.journaled) return;
    const { services, response } = this;
    this.resumePoint ??= putState(
      services.sealer,
      this,
      services.clock.now() + retryWindowOf(services, response),
    );
  }

  /** Tools that are running finish and are recorded. */
  cancel(): void {
    this.signal.abort();
    this.wake?.();
  }

  /** Stops at once, without waiting for tools. */
  interrupt(error: GatewayError): void {
    this.interruption ??= error;
    this.cancel();
    for (const listener of this.#onInterrupt ?? []) listener(error);
  }

  unlessInterrupted<Value>(work: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.#onInterrupt ??= new Set();
      this.#onInterrupt.add(reject);
      work.then(resolve, reject).finally(() => this.#onInterrupt?.delete(reject));
      if (this.interruption) reject(this.interruption);
    });
  }

  #onClientGone(): void {
    if (this.state.hold) this.wake?.();
    else if (this.state.foreground && !this.signal.aborted) {
      this.abandoned = true;
      this.cancel();
    }
  }
}

export type Ending =
  | { type: 'completed' | 'suspended' | 'cancelled' }
  | { type: 'incomplete'; reason: string }
  | { type: 'failed'; error: unknown };
