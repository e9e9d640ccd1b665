import { getHeapStatistics } from 'node:v8';
import type { Config } from '../config/schema.ts';
import { GatewayError } from '../protocol/errors.ts';

/** On its way a body is text, objects, the provider's request and a record, and text may take two bytes a character. */
const HEAP_PER_BODY_BYTE = 10;
/** A decision or a short question gets through, however many large bodies there are. */
const SMALL_BODY_BYTES = 4096;
/** So does the stored run that a usual decision loads. */
const SMALL_LOAD_BYTES = 65_536;

const heapShare = Math.floor(getHeapStatistics().heap_size_limit / HEAP_PER_BODY_BYTE);

/** One request's part of the load. */
export interface Claim {
  /** Says how many bytes its body has come to. Throws `overloaded` if the instance has no room for that. */
  weigh(bytes: number): void;
  /** Adds bytes that it has read from the store, and throws likewise. */
  weighLoaded(bytes: number): void;
  release(): void;
}

/** The requests that this instance is serving, so that it can refuse more than it has memory for. */
export class Load {
  readonly #requestsBy = new WeakMap<Config, number>();
  #requests = 0;
  #bytes = 0;

  /** Throws `overloaded`. `runs` is how many are running, also those that no request waits for. */
  enter(config: Config, runs: number): Claim {
    const { concurrent_requests: most } = config.limits;
    if (Math.max(this.#requests, runs) >= most)
      throw overloaded(`is serving ${most} requests already (limits.concurrent_requests)`);
    return this.#claim(config, 1);
  }

  /** For a run that a job starts, which takes memory but is no request. */
  enterJob(config: Config): Claim {
    return this.#claim(config, 0);
  }

  #claim(config: Config, requests: 0 | 1): Claim {
    const { concurrent_bodies: mostBytes = heapShare } = config.limits;
    let body = 0;
    let loaded = 0;
    let own = 0;
    let isReleased = false;
    const setOwn = (bytes: number) => {
      this.#bytes += bytes - own;
      own = bytes;
    };
    const grow = (what: string, small: number) => {
      const bytes = body + loaded;
      if (isReleased || bytes <= Math.max(own, small)) return;
      const others = this.#bytes - own;
      // Alone, any size goes; else some requests could never be served.
      if (others === 0 || others + bytes <= mostBytes) return setOwn(bytes);
      setOwn(0);
      throw overloaded(`has no room for ${what} beside the others (limits.concurrent_bodies)`);
    };
    this.#count(config, requests);
    return {
      weigh(bytes) {
        body = bytes;
        grow('this body', SMALL_BODY_BYTES);
      },
      weighLoaded(bytes) {
        loaded += bytes;
        grow('what this request loads', SMALL_LOAD_BYTES);
      },
      release: () => {
        if (!isReleased) this.#count(config, -requests);
        isReleased = true;
        setOwn(0);
      },
    };
  }

  uses(config: Config): boolean {
    return (this.#requestsBy.get(config) ?? 0) > 0;
  }

  #count(config: Config, change: number): void {
    this.#requests += change;
    this.#requestsBy.set(config, (this.#requestsBy.get(config) ?? 0) + change);
  }
}

function overloaded(how: string): GatewayError {
  return new GatewayError('overloaded', `This instance of the gateway ${how}. Try again shortly.`, {
    headers: { 'retry-after': '1' },
  });
}
