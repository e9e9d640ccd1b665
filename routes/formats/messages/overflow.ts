/** Where each target's own words begin in the message of a failed step. */
const CAUSE = /\(context_length_exceeded[^)]*\):/;

const LIMITS = [
  /> (\d+)/,
  /(\d+) maximum/,
  /(?:max\w*|limit\w*|available|allowed|context (?:length|size|window))\D{0,45}?(\d{3,})/,
];
const COUNTS = [
  /(\d+(?: \+ \d+)?)(?: tokens)? > /,
  /(?:resulted in|requested|contains|has|token count|got|sent)\D{0,15}?(\d{3,})/,
  /(\d+) tokens\)? (?:exceed|is (?:longer|more))/,
];

/** Anthropic's wording, which makes Claude Code compact. By the numbers it decides how much must go. */
export function asPromptTooLong(message: string): string {
  const sizes = message.split(CAUSE).slice(1).flatMap(sizesIn);
  const [roomiest] = sizes.sort((one, other) => other.limit - one.limit);
  const numbers = roomiest ? `: ${roomiest.count} tokens > ${roomiest.limit} maximum` : '';
  return `prompt is too long${numbers}. ${message}`;
}

function sizesIn(cause: string): { count: number; limit: number }[] {
  const text = cause.toLowerCase().replace(/(?<=\d),(?=\d{3})/g, '');
  const [count, limit] = [COUNTS, LIMITS].map((patterns) => {
    const [found] = patterns.flatMap((pattern) => pattern.exec(text)?.[1] ?? []);
    return found?.split('+').reduce((sum, term) => sum + Number(term), 0);
  });
  return count && limit && count > limit ? [{ count, limit }] : [];
}
