import type { WebSocket } from 'ws';
import { LatestResponse } from '../../src/operations/responses/latest-response.ts';
import { GatewayError } from '../../src/protocol/errors.ts';
import type { Services } from '../../src/run/services.ts';
import { watchKey } from '../http/watch-key.ts';
import type { Exchange } from '../route.ts';
import { Frames } from './frames.ts';
import { readSteer, type SentSteer } from './steering/read-steer.ts';
import { Steering } from './steering/steering.ts';
import { takeTurn } from './turn.ts';

export const CLOSE = { normal: 1000, goingAway: 1001, policy: 1008, tooBig: 1009, fault: 1011 } as const;
const KEY_REFUSED = { code: CLOSE.policy, reason: 'The key is no longer accepted' };
/** With this many messages waiting, or a body's worth of bytes, no more are read. */
const MOST_WAITING = 16;

interface Ending {
  code: number;
  reason: string;
  /** Sent first. */
  error?: GatewayError;
}

/** One WebSocket: it takes steers at once and other messages in turn, until either side ends it. */
export class Connection {
  readonly #socket: WebSocket;
  readonly #handshake: Pick<Exchange, 'request' | 'reply'>;
  readonly #services: () => Services;
  readonly #frames: Frames;
  readonly #steering: Steering;
  readonly #latest = new LatestResponse();
  readonly #waiting: Buffer[] = [];
  readonly #onGone: (() => void)[] = [];
  #busy = false;
  /** Whether the peer has yet to read the answers to its steers. */
  #isBehind = false;
  #ending: Ending | undefined;
  #stopPings: (() => void) | undefined;

  constructor(socket: WebSocket, handshake: Exchange, services: () => Services) {
    const { request, reply } = handshake;
    const { clock, config } = services();
    const wire = request.raw.socket;
    this.#socket = socket;
    this.#handshake = { request, reply };
    this.#services = services;
    this.#frames = new Frames(socket, wire, services);
    this.#steering = new Steering(this.#frames, services, request.id);
    const age = config.limits.websocket_age;
    const cancelAgeLimit = clock.after(age, () =>
      this.end({ code: CLOSE.normal, reason: 'Too old', error: tooOld(age) }),
    );
    const stopWatching = watchKey(handshake, ['caller'], (error) => this.endNow({ ...KEY_REFUSED, error }));
    this.#keepAlive();
    socket.on('message', (bytes: Buffer) => this.#receive(bytes));
    // Pongs for a peer that does not read would pile up.
    socket.on('ping', (data) => wire.writableNeedDrain || socket.pong(data));
    socket.on('close', () => {
      cancelAgeLimit();
      stopWatching?.();
      this.#stopPings?.();
      this.#steering.close('Closed by the client');
      for (const listener of this.#onGone.splice(0)) listener();
    });
  }

  /** Closes the connection once the turn under way is over. */
  end(ending: Ending): void {
    this.#ending ??= ending;
    this.#steering.close(ending.reason);
    if (!this.#busy) this.endNow(this.#ending);
  }

  endNow({ code, reason, error }: Ending): void {
    this.#steering.close(reason);
    if (error) this.#frames.writeError(error);
    this.#frames.flush();
    this.#waiting.length = 0;
    // The peer's own close frame has to be read.
    this.#socket.resume();
    this.#socket.close(code, reason);
  }

  get #isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  get #isFull(): boolean {
    const bytes = this.#waiting.reduce((sum, message) => sum + message.length, 0);
    return this.#waiting.length >= MOST_WAITING || bytes >= this.#services().config.limits.body;
  }

  #throttle(): void {
    if (this.#isOpen && (this.#isBehind || this.#isFull)) this.#socket.pause();
    else if (this.#socket.isPaused) this.#socket.resume();
  }

  #receive(bytes: Buffer): void {
    if (!this.#isOpen) return;
    const steer = readSteer(bytes, this.#services().config.limits);
    if (steer) this.#steer(steer);
    else {
      this.#waiting.push(bytes);
      this.#startWork();
    }
    this.#throttle();
  }

  #steer(steer: SentSteer): void {
    this.#steering.receive(steer);
    const behind = this.#frames.flush();
    if (behind && !this.#isBehind) {
      this.#isBehind = true;
      void behind.then(() => {
        this.#isBehind = false;
        this.#throttle();
      });
    }
    // Not at once, so that steers which arrive together get one successor.
    if (!this.#busy) setImmediate(() => this.#startWork());
  }

  #startWork(): void {
    if (this.#busy) return;
    this.#work().catch((err) => {
      this.#services().log.error({ err }, 'A WebSocket failed');
      this.endNow({ code: CLOSE.fault, reason: 'Internal error' });
    });
  }

  async #work(): Promise<void> {
    this.#busy = true;
    while (this.#isOpen && !this.#ending) {
      const { isDue } = this.#steering;
      const bytes = isDue ? undefined : this.#waiting.shift();
      if (!isDue && !bytes) break;
      this.#throttle();
      const turn = {
        ...this.#handshake,
        services: this.#services(),
        client: this.#client(),
        steering: this.#steering,
        hangUp: () => this.#socket.terminate(),
      };
      const { caller, error } = await takeTurn(turn, bytes);
      this.#onGone.length = 0;
      if (!caller && error?.code !== 'store_unavailable') this.end(KEY_REFUSED);
      await this.#frames.flush();
    }
    this.#busy = false;
    if (this.#ending) this.endNow(this.#ending);
    else this.#steering.awaitInput();
  }

  #client() {
    const isGone = () => !this.#isOpen;
    return {
      sink: this.#frames,
      latest: this.#latest,
      isGone,
      onGone: (listener: () => void) => (isGone() ? listener() : this.#onGone.push(listener)),
    };
  }

  /** Between turns nothing else tells a proxy that the connection is in use. */
  #keepAlive(): void {
    const { clock, config } = this.#services();
    if (config.server.heartbeat === 0) return;
    this.#stopPings = clock.after(config.server.heartbeat, () => {
      if (!this.#busy) this.#socket.ping();
      this.#keepAlive();
    });
  }
}

function tooOld(ageMs: number): GatewayError {
  const message = `This connection has reached its limit of ${ageMs / 1000}s (limits.websocket_age). Open a new one.`;
  return new GatewayError('websocket_connection_limit_reached', message);
}
