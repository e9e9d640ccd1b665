import type { Walkable } from './walk.ts';

/*
 * The store knows versioned records, append-only logs and one atomic commit. What they mean is written once,
 * above it, so the stores cannot disagree about a decision or a lease.
 *
 * Every method rejects with the `store_unavailable` GatewayError, and quickly, when it cannot do its work.
 * A write that rejects because the connection broke may still have been applied, whole.
 * Times are milliseconds since the epoch. Ids and tenants may be any text.
 */

export interface RecordKey {
  kind: string;
  id: string;
}

export interface StoredRecord {
  id: string;
  body: string;
  /** 1 when created, and one more with each `put`. */
  revision: number;
}

interface Condition {
  /** The commit happens only if the record is at this revision; 0 means that it does not exist. */
  ifRevision?: number;
}

interface Lifetime {
  /** From then on it is gone, with its labels. `null` keeps it. */
  expiresAt: number | null;
}

export type Write = RecordKey &
  (
    | ({
        op: 'put';
        /** Text, or its UTF-8. */
        body: string | Buffer;
        /** The id of the record before this one in a chain: same kind, same partition. */
        parent?: string;
        /** What `list` and `listRanked` find it by. Replaces its earlier labels. */
        labels?: readonly string[];
      } & Condition &
        Lifetime)
    /** Removes the record, or the log, with this key. */
    | ({ op: 'delete' } & Condition)
    /** Changes the lifetime of the record, or the log, with this key, if there is one. */
    | ({ op: 'keep' } & Lifetime)
    /** Adds to a log and sets the lifetime of all of it. Logs and records never share a kind. */
    | ({ op: 'append'; entries: readonly string[] } & Lifetime)
  );

export type Put = Extract<Write, { op: 'put' }>;

interface CommitOptions {
  /**
   * Resolve only once the commit would survive a power cut, as far as the store can promise that, and, with
   * `store.replicas`, a failover. Then a refusal waits too, and a commit that rejects may have been applied.
   */
  durable?: boolean;
  /** As `durable`, and resolve only once nothing deleted or overwritten so far is left in SQLite's files. */
  erase?: boolean;
}

export interface ListQuery {
  kind: string;
  /** At least one; a record must have them all. */
  labels: readonly string[];
  /** By id. */
  order: 'asc' | 'desc';
  /** Start past this id, which need not exist. */
  after?: string;
  limit: number;
}

/** A record's place in a ranked list. */
export interface Rank {
  rank: number;
  id: string;
}

export interface RankedQuery {
  kind: string;
  /** The list, as it was given to `rankedLabel`. A record has one rank in it. */
  name: string;
  /** Plain labels that a record must have too. */
  labels: readonly string[];
  /** Only the ids between these two. */
  between: readonly [string, string];
  /** Start past this place, which need not be taken. */
  after?: Rank;
  /** The highest rank to give. */
  upTo?: number;
  limit: number;
}

export interface Labelling {
  kind: string;
  /** Every record with `mark` has `label`, and this version writes neither without the other. */
  label: string;
  mark: string;
  labelsOf(record: StoredRecord): readonly string[];
}

/**
 * A change to a counter, whose total is what has been spent plus what is reserved.
 *
 * @example
 * { counter: 'requests', amount: 1, limit: 60, expiresAt: endOfMinute }
 * { counter: 'runs', holder: runId, amount: 1, limit: 5, expiresAt: now + lease }
 */
export interface Charge {
  counter: string;
  /** Without a holder, it is added to what is spent. With one, it replaces what that holder has; 0 releases. */
  amount: number;
  holder?: string;
  /** When a reservation lapses, unless charged again. What is spent lapses all at once, when its first charge said. */
  expiresAt: number;
  /** The charge is refused if the total would then be over this. */
  limit?: number;
}

interface ChargeResult {
  /** The position of the first charge that was over its limit. Then none was applied. */
  refused?: number;
  /** The total of each charge's counter, as it stands after the call. */
  totals: number[];
}

export interface Store extends Walkable {
  /** False while the store is known to be away. Costs nothing to ask. */
  readonly available: boolean;

  read(tenant: string, key: RecordKey): Promise<StoredRecord | undefined>;
  /**
   * A record and all its ancestors, oldest first, in few round trips; `undefined` if any of them is gone.
   * `weigh` is told the bytes of each round trip before more is fetched. What it throws ends the read, as it is.
   */
  readChain(
    tenant: string,
    key: RecordKey,
    weigh?: (bytes: number) => void,
  ): Promise<StoredRecord[] | undefined>;
  /** A log's entries from position `from`, counted from 0. */
  readLog(tenant: string, key: RecordKey, from: number, limit?: number): Promise<string[]>;
  list(tenant: string, query: ListQuery): Promise<StoredRecord[]>;
  /** Lowest rank first, and then by id. */
  listRanked(tenant: string, query: RankedQuery): Promise<StoredRecord[]>;
  /**
   * Adds `mark` and `labelsOf` to the records that have `label` alone, as an earlier version leaves them.
   * Revisions and lifetimes stay. It is cheap while there are none, but on SQLite counts once another process has written.
   */
  completeLabels(tenant: string, labelling: Labelling): Promise<void>;
  /** How many records have this label. It may still count those that expired a moment ago. */
  count(tenant: string, kind: string, label: string): Promise<number>;

  /** Applies every write, or, when a condition fails, none and gives false. All ids share a partition. */
  commit(tenant: string, writes: readonly Write[], options?: CommitOptions): Promise<boolean>;
  /**
   * Resolves once all that could be read so far in this id's partition would survive a failover. Call it before
   * acting on what another's commit wrote, which may not be confirmed yet. Free without replicas to wait for.
   */
  confirm(id: string): Promise<void>;

  /** Applies every charge to the counters of `account`, in order, or none. An amount of 0 only reads. */
  charge(tenant: string, account: string, charges: readonly Charge[]): Promise<ChargeResult>;

  /** Tells the subscribers on every instance, this one too. Never throws. It may be lost, or overtaken on a Cluster. */
  publish(topic: string, message: string): void;
  /** Resolves once listening (or at once while the store is away), with the function that stops it. */
  subscribe(topic: string, listener: (message: string) => void): Promise<() => void>;

  /** For readiness: tries a write that leaves nothing, and rejects as a durable commit would. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

export type Bus = Pick<Store, 'publish' | 'subscribe'>;
