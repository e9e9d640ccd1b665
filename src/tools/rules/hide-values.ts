const WORD = /[\p{L}\p{N}]+/gu;
const LONGEST_MESSAGE = 500;
// A shorter word is part of some value by chance.
const SHORTEST_PART = 4;

/** An error's message without the words that come from `data`: messages quote values, whole or cut short. */
export function hideValues(message: string, data: unknown): string {
  const values = valuesIn(data).join(' ').toLowerCase();
  const words = new Set(values.match(WORD));
  const longWords = [...words].filter((word) => word.length >= SHORTEST_PART);
  return message.slice(0, LONGEST_MESSAGE).replace(WORD, (written) => {
    const word = written.toLowerCase();
    const overlaps =
      word.length >= SHORTEST_PART &&
      (values.includes(word) || longWords.some((value) => word.includes(value)));
    return words.has(word) || overlaps ? '…' : written;
  });
}

function valuesIn(data: unknown): string[] {
  const values: string[] = [];
  // A set grows while it is walked, and takes a circular value once.
  const parts = new Set([data]);
  for (const part of parts) {
    if (typeof part === 'object' && part !== null)
      for (const member of Object.values(part)) parts.add(member);
    else if (['string', 'number', 'bigint'].includes(typeof part)) values.push(String(part));
  }
  return values;
}
