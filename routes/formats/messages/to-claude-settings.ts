import type { IncomingHttpHeaders } from 'node:http';
import type { ClaudeSettings } from '../../../src/protocol/claude-settings.ts';
import { GatewayError } from '../../../src/protocol/errors.ts';
import { cacheMarksOf } from './cache-marks.ts';
import type { MessagesRequest, TextBlock } from './schema.ts';

export function toClaudeSettings(
  body: MessagesRequest,
  system: TextBlock[],
  headers: IncomingHttpHeaders,
  warnings: Set<string>,
): ClaudeSettings {
  return {
    system: system.length > 1 ? system.map(({ text }) => text) : undefined,
    cache: cacheMarksOf(body, system),
    thinking: body.thinking,
    contextEdits: contextEditsOf(body, warnings),
    betas: betasOf(headers),
  };
}

/** Any other edit, such as a compaction, answers with a block that the gateway could not give back. */
function contextEditsOf({ context_management }: MessagesRequest, warnings: Set<string>) {
  const given = context_management?.edits ?? [];
  const edits = given.filter(({ type }) => type.startsWith('clear_'));
  if (edits.length < given.length)
    warnings.add('Of `context_management`, the edits other than `clear_…` were ignored.');
  return edits.length > 0 ? edits : undefined;
}

function betasOf(headers: IncomingHttpHeaders): string[] | undefined {
  const given = String(headers['anthropic-beta'] ?? '').match(/[^\s,]+/g) ?? [];
  const malformed = given.find((beta) => !/^[\w.-]+$/.test(beta));
  if (malformed)
    throw new GatewayError(
      'invalid_value',
      `The anthropic-beta header must be a list of names, and ${JSON.stringify(malformed)} is none.`,
      { param: 'anthropic-beta' },
    );
  // This one describes the caller's credential, which goes no further than the gateway.
  const betas = [...new Set(given)].filter((beta) => !beta.startsWith('oauth-'));
  return betas.length > 0 ? betas : undefined;
}
