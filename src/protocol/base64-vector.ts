// OpenAI's `base64` encoding of a vector: 32-bit floats, little-endian.
const FLOAT_BYTES = 4;

export function toBase64Vector(vector: readonly number[]): string {
  const bytes = Buffer.allocUnsafe(vector.length * FLOAT_BYTES);
  for (const [at, value] of vector.entries()) bytes.writeFloatLE(value, at * FLOAT_BYTES);
  return bytes.toString('base64');
}

/** Nothing for text that is no such vector. */
export function fromBase64Vector(text: string): number[] | undefined {
  const bytes = Buffer.from(text, 'base64');
  // Node steps over what is not base64, which would shift every later number.
  if (bytes.length !== Buffer.byteLength(text, 'base64') || bytes.length % FLOAT_BYTES) return undefined;
  return Array.from({ length: bytes.length / FLOAT_BYTES }, (_, at) => bytes.readFloatLE(at * FLOAT_BYTES));
}
