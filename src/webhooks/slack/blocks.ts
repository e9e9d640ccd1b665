import type { KnownBlock, PlainTextElement, RichTextBlock, SectionBlock } from '@slack/types';
import { escapeHidden } from '../../protocol/hidden-characters.ts';

/*
 * Whatever a model, a tool or a person wrote goes through `plain` or `preformatted`, where Slack makes no mention,
 * link or formatting of it. Slack refuses a message of more than 50 blocks, or with more than 3,000 characters in one.
 */

const LONGEST_TEXT = 1000;
export const LONGEST_PREFORMATTED = 2900;

export interface Message {
  /** For notifications. Slack reads markup in it, so it has only our own words and configured names. */
  text: string;
  blocks: KnownBlock[];
}

export const plainText = (text: string): PlainTextElement => ({ type: 'plain_text', text, emoji: false });

/** On one line, so that no text can pass for a block of its own. */
export const plain = (text: string): SectionBlock => ({
  type: 'section',
  text: plainText(fit(text.slice(0, LONGEST_TEXT + 1).replaceAll('\n', '\\n'), LONGEST_TEXT)),
});

/** In a box that keeps its lines and spaces. */
export const preformatted = (text: string): RichTextBlock => ({
  type: 'rich_text',
  elements: [
    { type: 'rich_text_preformatted', elements: [{ type: 'text', text: fit(text, LONGEST_PREFORMATTED) }] },
  ],
});

export function linkToInbox(link: string): SectionBlock {
  const url = new URL(link).href.replaceAll('|', '%7C').replaceAll('&', '&amp;');
  return { type: 'section', text: { type: 'mrkdwn', text: `<${url}|Open in the inbox>`, verbatim: true } };
}

export const noticeOf = (text: string): Message => ({ text: 'About your click', blocks: [plain(text)] });

function fit(text: string, longest: number): string {
  const shown = escapeHidden(text.slice(0, longest + 1));
  if (shown.length <= longest) return shown;
  return `${shown.slice(0, longest).replace(/[\uD800-\uDBFF]$/, '')}… (cut short; see the inbox)`;
}
