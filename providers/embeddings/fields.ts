import { fromBase64Vector } from '../../src/protocol/base64-vector.ts';
import type { EmbeddingRequest } from '../../src/protocol/embeddings.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';

/** In either encoding, whichever was asked for. What is no vector reads as an empty one. */
export function asVector(value: unknown): number[] {
  const numbers: unknown = typeof value === 'string' ? fromBase64Vector(value) : value;
  return Array.isArray(numbers) && numbers.every(Number.isFinite) ? numbers : [];
}

export const unsupported = (param: string, message: string) =>
  new UpstreamFailure('unsupported', message, { param });

/** For a vendor that takes only text, and only the `known` fields. Any other field might have changed the vectors. */
export function textsOf({ inputs, extra }: EmbeddingRequest, known: readonly string[]): string[] {
  const unknown = Object.keys(extra).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const own = known.join(', ') || 'none';
    throw unsupported(unknown, `This model takes no \`${unknown}\`. Its own fields are: ${own}.`);
  }
  return inputs.map((input) => {
    if (typeof input === 'string') return input;
    throw unsupported('input', 'This model takes text, not token ids.');
  });
}

export const userNotSent = ({ user }: EmbeddingRequest): string[] =>
  user === undefined ? [] : ['`user` was not passed on: this provider has no such field.'];
