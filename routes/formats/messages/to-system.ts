import type { MessagesRequest, TextBlock } from './schema.ts';

/** Claude Code's note to Anthropic. It differs between requests, so nothing after it could be read from a cache. */
const BILLING_LINE = /^x-anthropic-billing-header:[^\n]*\n*/;

export function toSystem({ system = [] }: MessagesRequest, warnings: Set<string>): TextBlock[] {
  const blocks: TextBlock[] = typeof system === 'string' ? [{ type: 'text', text: system }] : system;
  return blocks.flatMap((block) => {
    const text = block.text.replace(BILLING_LINE, '');
    if (text !== block.text)
      warnings.add(
        "The system prompt's `x-anthropic-billing-header` line was left out: it would defeat caching.",
      );
    return /\S/.test(text) ? { ...block, text } : [];
  });
}
