import { requesterOf } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';

/** The gateway has no search for words, so this one covers what is loaded. */
export function hasWords(suspension: Suspension, search: string): boolean {
  if (!search) return true;
  const { id, response_id, session_id, metadata = {}, calls } = suspension;
  const ofCalls = calls.flatMap((call) => [
    call.name,
    call.prompt,
    call.category,
    call.arguments,
    call.decision?.by,
  ]);
  const text = [id, response_id, requesterOf(suspension), session_id, ...Object.values(metadata), ...ofCalls]
    .join('\n')
    .toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}
