import type { ReasoningItem } from '../../src/protocol/items.ts';
import { isSealed } from '../../src/protocol/sealed-token.ts';

/** Between the parts that a format shows as one text. */
export const PARAGRAPH = '\n\n';

export const thoughtsOf = ({ summary = [], content = [] }: ReasoningItem): string =>
  [...summary, ...content].map(({ text }) => text).join(PARAGRAPH);

/** Reasoning that a client sends back. State that another service issued would only make a provider refuse. */
export function toReasoning(text: string, state: string | undefined, warnings: Set<string>): ReasoningItem[] {
  const encrypted_content = state && isSealed(state) ? state : undefined;
  if (state && !encrypted_content)
    warnings.add('Signed or encrypted reasoning that this gateway did not issue was left out.');
  if (!text && !encrypted_content) return [];
  return [{ type: 'reasoning', summary: text ? [{ type: 'summary_text', text }] : [], encrypted_content }];
}
