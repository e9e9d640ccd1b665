import type { Job } from './jobs.ts';
import type { Piece } from './walk.ts';

/** What is spent of a counter, or what one holder has of it, named as in `shares.ts`. */
export interface Share {
  type: 'share';
  counter: string;
  share: string;
  amount: number;
  expiresAt: number;
}

/** A job that has not finished. One that an instance has taken is due at once, or when its claim lapses. */
export interface Alarm {
  type: 'job';
  job: Job;
  at: number;
  failures: number;
}

export type Holding = Piece | Share | Alarm;

/** A source must exist already, and is opened without creating, migrating or sweeping anything. */
export type Side = 'source' | 'target';

/** All that a store holds, in a form that every store shares. For use while no gateway runs on it. */
export interface Contents {
  /** Whether a gateway of any version has the store open. Where it can, it keeps them out from then on. */
  isInUse(): Promise<boolean>;
  /** Gives all that has not expired, at least once, in small batches. A log's entries come in order. */
  read(): AsyncIterable<Holding[]>;
  /**
   * Stores each as it is, durably, with its revision, position or amount. A record or share replaces the one
   * in its place. An entry must be the next of its log, or be there already. A job is always added.
   */
  write(holdings: readonly Holding[]): Promise<void>;
  close(): Promise<void>;
}
