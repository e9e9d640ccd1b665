import type { Piece } from '../store/walk.ts';
import { recordKind } from './format.ts';

/** Owns the record of the rotation itself. No tenant can have this name. */
export const GATEWAY = '';
export const ROTATION_ID = 'secret';
export const rotations = recordKind<SecretRotation>('rotation');

/** Secrets are named by their fingerprints. */
export interface SecretRotation {
  /** The secret that everything is resealed with. */
  target: string;
  /** The secrets that were given up for it. */
  former: string[];
  /** The secrets that passes have had to open with. */
  known: string[];
  /** Whether an instance has sealed with a former secret since the last pass began. */
  isContested: boolean;
  /** When a pass last met another secret, or the rotation began. */
  lastFindAt: number;
  nextPassAt: number;
  /** One instance at a time goes on with the pass, and none before `restUntil`. */
  pass?: ResealPass;
  restUntil: number;
}

/** How far one walk over the store has come. Its counts are of records and log entries. */
export interface ResealPass {
  resumeAt?: string;
  isDone: boolean;
  seen: number;
  resealed: number;
  /** Those that needed resealing, but were written by someone else first. */
  missed: number;
  unopenable: number;
  /** Some of the unopenable. */
  examples: Pick<Piece, 'tenant' | 'kind' | 'id'>[];
  /** The fingerprints of the other secrets that it met. */
  from: string[];
}
