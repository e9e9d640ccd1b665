import type { Claim } from '../../../src/access/load.ts';
import { awaitSuspensionEnd, isStopping, steerRun } from '../../../src/operations/responses/steer.ts';
import { shuttingDown, toGatewayError } from '../../../src/protocol/errors.ts';
import type { Item } from '../../../src/protocol/items.ts';
import type { CreateRequest, Settings } from '../../../src/protocol/request.ts';
import type { Services } from '../../../src/run/services.ts';
import type { Served } from '../../http/request-log.ts';
import type { Frames } from '../frames.ts';
import { type SteerError, SteerQueue } from './queue.ts';
import { itemsOf, type SentSteer } from './read-steer.ts';
import { continues, endedElsewhere, obstacleOf, type Target, targetOf, withSteers } from './target.ts';

interface Turn {
  /** Whether its request has the queued steers in it. */
  hasSteers: boolean;
  settings?: Settings;
  /** The latest event that showed its response. Parsed only for a steer. */
  progress?: string;
}

/** A connection's steers, from their arrival to the turn that applies them. All that wait are for one response. */
export class Steering {
  readonly #frames: Frames;
  readonly #services: () => Services;
  readonly #queue: SteerQueue;
  #turn: Turn | undefined;
  /** The latest response that has ended. A steer that lost the race with its end still gets a successor. */
  #ended: (Target & { tenant: string }) | undefined;
  #watching: AbortController | undefined;
  #closed: SteerError | undefined;

  constructor(frames: Frames, services: () => Services, connectionId: string) {
    this.#frames = frames;
    this.#services = services;
    this.#queue = new SteerQueue(frames, services, connectionId);
    frames.onProgress = (json, isFirst) => this.#onProgress(json, isFirst);
  }

  /** Between turns: whether steers wait for nothing but their successor. */
  get isDue(): boolean {
    return !this.#queue.isEmpty && this.#ended?.required.length === 0 && !this.#ended.suspension;
  }

  /** Whether the turn under way has announced a response. */
  get hasResponse(): boolean {
    return this.#turn?.progress !== undefined;
  }

  receive(sent: SentSteer): void {
    let items: Item[];
    try {
      items = itemsOf(sent, this.#services().config.limits);
    } catch (error) {
      this.#queue.refuse(sent, { code: 'invalid_input', message: toGatewayError(error).message });
      return;
    }
    const running = this.#running();
    const refusal = this.#refusal(sent.message.previous_response_id, running);
    if (refusal) this.#queue.refuse(sent, refusal);
    else this.#queue.add(sent, items);
    if (!running) return;
    const turn = this.#turn;
    steerRun(this.#services(), running.id, () => this.#turn === turn && !this.#queue.isEmpty);
    this.#announceHold(running);
  }

  /** Gives what is to be told the settings of the turn's response. */
  beginTurn({ forSteers }: { forSteers: boolean }): (settings: Settings) => void {
    const turn: Turn = { hasSteers: forSteers };
    this.#turn = turn;
    this.#stopWatching();
    return (settings) => {
      turn.settings = settings;
    };
  }

  /** The request for the steers that are due. */
  successor(claim: Claim): CreateRequest {
    if (!this.#ended?.settings) throw new Error('No steers are due.');
    if (isStopping(this.#services())) throw shuttingDown();
    claim.weigh(this.#queue.bytes);
    const settings = { ...this.#ended.settings, previous_response_id: this.#ended.id };
    return { settings, input: this.#queue.items, forSteers: true };
  }

  /** A client's request, with the steers that wait for it. */
  addTo(request: CreateRequest): CreateRequest {
    if (this.#queue.isEmpty || !this.#turn || !this.#ended || !continues(request, this.#ended))
      return request;
    this.#turn.hasSteers = true;
    return withSteers(request, this.#queue.items, this.#ended);
  }

  endTurn({ caller, response, error }: Served): void {
    const turn = this.#turn;
    const target = turn?.progress && (response ? targetOf(response, turn.settings) : this.#running());
    this.#turn = undefined;
    if (target && caller) {
      this.#ended = { ...target, tenant: caller.tenant, deadEnd: error ? 'failed' : target.deadEnd };
      const obstacle = obstacleOf(this.#ended);
      if (obstacle) this.#queue.fail(obstacle);
    } else if (turn?.hasSteers) this.#queue.fail(noSuccessor(error?.message ?? 'The connection has closed.'));
    if (this.#closed) this.#queue.fail(this.#closed);
  }

  /** For when the connection has nothing left to do: tells what the steers still wait for. */
  awaitInput(): void {
    if (this.#queue.isEmpty || !this.#ended) return;
    const { required, suspension, tenant } = this.#ended;
    this.#queue.announce(required);
    this.#frames.flush();
    if (!suspension || this.#watching) return;
    this.#watching = new AbortController();
    const { signal } = this.#watching;
    void awaitSuspensionEnd(this.#services(), tenant, suspension, signal)
      .then((ended) => ended && endedElsewhere(ended))
      .catch((error) => noSuccessor(toGatewayError(error).message))
      .then((error) => {
        if (!error || signal.aborted) return;
        this.#stopWatching();
        this.#queue.fail(error);
        this.#frames.flush();
      });
  }

  /** No further turn will begin. The response under way is no longer cut short. */
  close(reason: string): void {
    this.#closed ??= noSuccessor(`This connection is closing: ${reason}`);
    this.#stopWatching();
    // Steers that a request has in it already may yet be applied.
    if (!this.#turn?.hasSteers || this.hasResponse) this.#queue.fail(this.#closed);
  }

  #running(): Target | undefined {
    const { progress, settings } = this.#turn ?? {};
    return progress === undefined ? undefined : targetOf(JSON.parse(progress).response, settings);
  }

  #refusal(id: unknown, running: Target | undefined): SteerError | undefined {
    const target = [running, this.#ended].find((known) => known?.id === id);
    if (!target) {
      const message = 'Only the response that runs on this connection, or its latest one, can be steered.';
      return { code: 'response_not_found', message };
    }
    if (this.#turn && target !== running) {
      const message = `Response ${target.id} has ended, and the next has begun. Steer that one.`;
      return { code: 'response_already_completed', message };
    }
    return obstacleOf(target) ?? this.#closed;
  }

  #onProgress(json: string, isFirst: boolean): void {
    if (!this.#turn) return;
    this.#turn.progress = json;
    if (this.#queue.isEmpty) return;
    if (!isFirst) this.#announceHold(this.#running());
    else if (this.#turn.hasSteers) this.#queue.markApplied();
    else {
      const message = `The connection went on to a response that does not continue ${this.#ended?.id}.`;
      this.#queue.fail({ code: 'response_not_active', message });
    }
  }

  /** A held response does not end, so its client would otherwise not learn what keeps its steer waiting. */
  #announceHold(running: Target | undefined): void {
    if (running?.suspension?.status === 'pending') this.#queue.announce(running.required);
  }

  #stopWatching(): void {
    this.#watching?.abort();
    this.#watching = undefined;
  }
}

const noSuccessor = (cause: string): SteerError => ({
  code: 'successor_creation_failed',
  message: `No response could go on with this steer. ${cause}`,
});
