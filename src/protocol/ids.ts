import { randomFillSync } from 'node:crypto';

/*
 * An id is a prefix and a 28-character stem: the time (so ids sort by age), a partition, and randomness.
 * Records that change together share a partition, which keeps them in one Redis Cluster slot.
 * An item or call id is its response's stem plus a counter, so it is found without an index.
 */
const TIME_LENGTH = 9;
const STEM_LENGTH = 28;
const STEM = /^[a-z_]+_([0-9a-z]{9}[0-9a-f]{19})[0-9a-z]*$/;

export const PARTITIONS = [...'0123456789abcdef'];

const entropy = Buffer.alloc(4000);
let entropyUsed = entropy.length;

function randomHex(): string {
  if (entropyUsed === entropy.length) {
    randomFillSync(entropy);
    entropyUsed = 0;
  }
  entropyUsed += 10;
  return entropy.toString('hex', entropyUsed - 10, entropyUsed);
}

/** A new id, in the partition of `relative` when one is given. */
export function mintId(prefix: string, now: number, relative?: string): string {
  const random = randomHex();
  const partition = relative === undefined ? random.charAt(0) : partitionOf(relative);
  return `${idsFrom(prefix, now)}${partition}${random.slice(2)}`;
}

let orderedIdsMinted = 0;

/**
 * A new id in the partition of `relative`, which sorts after those that this process minted before it.
 * A stem would sort by its partition within a millisecond, so this is shorter, and its last letter places it.
 */
export function mintOrderedId(prefix: string, now: number, relative: string): string {
  const count = (orderedIdsMinted++).toString(36).padStart(7, '0');
  const start = `${idsFrom(prefix, now)}${count}${randomHex().slice(10)}`;
  const offset = Number.parseInt(partitionOf(relative), 16) - Number.parseInt(partitionOf(`${start}a`), 16);
  return start + 'abcdefghijklmnop'.at(offset);
}

/** What sorts before every id minted at `time` or later, and after every earlier one. */
export const idsFrom = (prefix: string, time: number): string =>
  `${prefix}_${Math.floor(time).toString(36).padStart(TIME_LENGTH, '0')}`;

/** Any text has a partition, so that a caller's made-up id is looked for and simply not found. */
export function partitionOf(id: string): string {
  const stem = STEM.exec(id)?.[1];
  if (stem) return stem.charAt(TIME_LENGTH);
  let sum = 0;
  for (let index = 0; index < id.length; index++) sum += id.charCodeAt(index);
  return (sum % PARTITIONS.length).toString(16);
}

/** The id of something that belongs to `ownerId`; `suffix` tells it from its siblings. */
export function childId(prefix: string, ownerId: string, suffix: string): string {
  return `${prefix}_${ownerId.slice(-STEM_LENGTH)}${suffix}`;
}

/** A call's id says whether its run had server tools, so that only such ids are looked up when they come back. */
export function callIdOf(responseId: string, count: number, besideServerTools: boolean): string {
  return childId('call', responseId, `${besideServerTools ? 'x' : 'y'}${count.toString(36)}`);
}

export const isBesideServerTools = (callId: string): boolean => /^call_[0-9a-z]{28}x/.test(callId);

/** The response that an item or call id belongs to, if the id has our form. */
export function responseIdOf(id: string): string | undefined {
  const stem = STEM.exec(id)?.[1];
  return stem && `resp_${stem}`;
}

/** When an id of ours was minted. */
export function timeOf(id: string): number {
  return Number.parseInt(id.slice(-STEM_LENGTH, TIME_LENGTH - STEM_LENGTH), 36);
}
