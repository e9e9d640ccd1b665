import { escapeHidden } from '../protocol/hidden-characters.ts';
import { type SuspendedCall, type Suspension, verdictOf } from '../protocol/suspension.ts';
import type { ResponseSummary, WebhookEvent } from '../records/webhook-delivery.ts';

// Slack refuses a message of more than 50 blocks, or with more than 3,000 characters in one.
const MOST_CALLS = 10;
const LONGEST_TEXT = 1000;

const HEADLINES: Record<Suspension['status'], string> = {
  pending: 'is waiting for a decision',
  resumed: 'has its decision',
  expired: 'expired before a decision came',
  cancelled: 'was cancelled',
};

/**
 * A message for a Slack incoming webhook. Whatever a model, a tool or a caller wrote goes in `plain_text`,
 * where Slack makes no mention, link or formatting of it. The rest is our own words and configured names.
 */
export function slackPayload(tenant: string, { data }: WebhookEvent, link: string | null): string {
  const [headline, ...details] = data.object === 'suspension' ? aboutSuspension(data) : aboutResponse(data);
  const text = `${headline}${tenant === 'default' ? '' : ` (tenant ${tenant})`}`;
  const blocks: object[] = [text, ...details].map((each) =>
    section({ type: 'plain_text', text: fit(each), emoji: false }),
  );
  if (link)
    blocks.push(section({ type: 'mrkdwn', text: `<${slackUrl(link)}|Open in the inbox>`, verbatim: true }));
  return JSON.stringify({ text, blocks, unfurl_links: false, unfurl_media: false });
}

const section = (text: object) => ({ type: 'section', text });

const slackUrl = (link: string) => new URL(link).href.replaceAll('|', '%7C').replaceAll('&', '&amp;');

function aboutSuspension({ status, requested_by, calls }: Suspension): string[] {
  const more = calls.length - MOST_CALLS;
  return [
    `A request from ${requested_by} ${HEADLINES[status]}`,
    ...calls.slice(0, MOST_CALLS).flatMap(aboutCall),
    ...(more > 0 ? [`And ${more} more ${more === 1 ? 'call' : 'calls'}`] : []),
  ];
}

function aboutCall({ toolset, name, risk, prompt, arguments: args, decision }: SuspendedCall): string[] {
  const facts = [
    toolset ? `${toolset} / ${name}` : name,
    risk && `${risk} risk`,
    decision && `${verdictOf(decision)} by ${decision.by}`,
  ];
  return [
    facts.filter(Boolean).join(' · '),
    ...(prompt ? [`Question: ${prompt}`] : []),
    decision?.arguments === undefined ? `Arguments: ${args}` : `Arguments, as edited: ${decision.arguments}`,
  ];
}

function aboutResponse({ id, status, error, incomplete_details }: ResponseSummary): string[] {
  const reason = error?.code ?? incomplete_details?.reason;
  return [`Background response ${id} ended as ${status}`, ...(reason ? [`Reason: ${reason}`] : [])];
}

/** On one line, so that no text can pass for a block of its own. */
function fit(text: string): string {
  const shown = escapeHidden(text.slice(0, LONGEST_TEXT + 1)).replaceAll('\n', '\\n');
  if (shown.length <= LONGEST_TEXT) return shown;
  return `${shown.slice(0, LONGEST_TEXT).replace(/[\uD800-\uDBFF]$/, '')}… (cut short; see the inbox)`;
}
