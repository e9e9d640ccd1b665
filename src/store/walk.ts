/** A batch ends once it has this many bytes, so it is at most one piece larger. */
export const BATCH_BYTES = 2_000_000;
export const BATCH_PIECES = 200;

interface Place {
  tenant: string;
  kind: string;
  id: string;
  expiresAt: number | null;
  bytes: Buffer;
}

/** A record's body, or one entry of a log, with all that the store knows of it. */
export type Piece = Place &
  (
    | { type: 'record'; revision: number; parent?: string; labels: string[] }
    | { type: 'entry'; position: number }
  );

export interface Batch {
  pieces: Piece[];
  /** Where a later walk, on any instance, can go on after this batch. Not every batch has one. */
  resumeAt?: string;
}

/** For work on all that a store holds, whatever its tenant or kind. */
export interface Walkable {
  /**
   * Gives, at least once, every piece that stays in place from the walk's beginning to its end.
   * It starts over when `from` no longer means anything, as after a failover.
   */
  walk(from?: string): AsyncIterable<Batch>;
  /** Changes a piece's bytes and nothing else, not even a revision. False if it has changed or gone since. */
  replace(piece: Piece, bytes: Buffer): Promise<boolean>;
}
