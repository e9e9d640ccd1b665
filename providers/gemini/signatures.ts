import type { Part } from '@google/genai';

/**
 * A reasoning state. A thought signature must go back on the part that it came on. Calls, texts and images are
 * items of their own, so the state points at its neighbour; any other part is kept whole.
 */
export type SignatureState =
  | { on: 'next_call'; signature: string; name: string }
  | { on: 'next_text' | 'previous_text' | 'next_image'; signature: string }
  | { on: 'own_part'; part: Part };

/** Google's stand-in for calls and images that another model made. */
export const NO_SIGNATURE = 'skip_thought_signature_validator';
