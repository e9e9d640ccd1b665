import { createHash } from 'node:crypto';
import { GATEWAY, ROTATION_ID, rotations } from '../../records/secret-rotation.ts';
import type { Holding } from '../../store/contents.ts';

/** A holding as any store would give it back: with whole milliseconds, sorted labels and no store's cursor. */
export function portable(holding: Holding): Holding {
  if (holding.type === 'job') return { ...holding, at: Math.max(Math.ceil(holding.at), 0) };
  if (holding.type === 'share') return { ...holding, expiresAt: Math.ceil(holding.expiresAt) };
  const expiresAt = holding.expiresAt && Math.ceil(holding.expiresAt);
  if (holding.type === 'entry') return { ...holding, expiresAt };
  const isRotation = holding.tenant === GATEWAY && holding.kind === rotations.key(ROTATION_ID).kind;
  const bytes = isRotation ? withPassRewound(holding.bytes) : holding.bytes;
  return { ...holding, expiresAt, bytes, labels: holding.labels.toSorted() };
}

/** In another store, a resealing pass that went on from its cursor would skip records and call them resealed. */
function withPassRewound(bytes: Buffer): Buffer {
  const rotation = JSON.parse(bytes.toString());
  if (rotation.pass?.resumeAt === undefined) return bytes;
  return Buffer.from(JSON.stringify({ ...rotation, pass: { ...rotation.pass, resumeAt: undefined } }));
}

/** Covers every field, so it is the same only for holdings that are alike in all. */
export function digestOf(holding: Holding): string {
  const { bytes = '', job, ...fields } = { job: undefined, bytes: undefined, ...holding };
  const named = Object.entries({ ...fields, ...job }).filter(([, value]) => value !== undefined);
  named.sort(([a], [b]) => (a < b ? -1 : 1));
  return createHash('sha256').update(JSON.stringify(named)).update(bytes).digest('base64').slice(0, 22);
}

/** For a message. It has none of the content, and users' text is quoted. */
export function nameOf(holding: Holding): string {
  if (holding.type === 'share') return `counter ${holding.counter}`;
  const { tenant, kind, id } = holding.type === 'job' ? holding.job : holding;
  const what = holding.type === 'entry' ? `entry ${holding.position} of log` : holding.type;
  return `${what} ${JSON.stringify([tenant, kind, id])}`;
}
