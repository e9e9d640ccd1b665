import type { Checkpoint, Position } from '../protocol/audit.ts';
import { recordKind } from './format.ts';

/** Entries that were chained and signed together, and that expire together. */
export interface Block {
  after: Position;
  links: [id: string, hash: string][];
  checkpoint: Checkpoint;
  /** A little past the checkpoint's `expires_at`, so that an export that has just begun can still read them. */
  keptUntil: number;
}

export interface Tip {
  /** The newest block. It stays here when all have expired, so that the chain goes on from it. */
  block: Block;
  /** Every public key so far, each sealed: a rotation carries them over, and only the gateway can add one. */
  sealedKeys: string[];
}

export const blocks = recordKind<Block>('audit-block');
export const tips = recordKind<Tip>('audit-tip');

/** It has the form of a minted id, so that the tip and all blocks share a partition. */
export const blockId = (lastSeq: number): string => `blk_${String(lastSeq).padStart(28, '0')}`;
export const TIP_ID = blockId(0);
