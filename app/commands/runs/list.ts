import type { Page } from '../../../client/review/api.ts';
import { standingOf } from '../../../client/review/describe-run.ts';
import { dollars, duration, utc } from '../../../client/review/figures.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { ResponseSummary } from '../../../src/protocol/runs.ts';
import { withGateway } from '../approvals/connect.ts';
import { oneLine } from '../approvals/describe.ts';
import { limitOf } from '../approvals/filters.ts';
import { columns } from '../columns.ts';

type Options = Partial<
  Record<'status' | 'key' | 'model' | 'session' | 'since' | 'until' | 'after' | 'order' | 'limit', string>
> & { json?: boolean };

const HEAD = ['ID', 'BEGUN', 'STATUS', 'KEY', 'MODEL', 'TOOK', 'TOKENS', 'COST'];

export function list({ json, session, limit, after, ...filters }: Options): Promise<void> {
  return withGateway(async (api) => {
    const wanted = limitOf({ limit });
    const found: ResponseSummary[] = [];
    let next: string | null | undefined = after;
    // A page may be short, or empty, and still not be the last.
    while (next !== null && found.length < wanted) {
      const query = { ...filters, session_id: session, limit: Math.min(100, wanted - found.length) };
      const page: Page<ResponseSummary> = await api.get('/responses', {
        ...query,
        after: next,
      });
      found.push(...page.data);
      next = page.has_more ? page.last_id : null;
    }
    if (json) console.log(readableJson(found));
    else console.log(found.length === 0 ? 'None found.' : columns([HEAD, ...found.map(rowOf)]).join('\n'));
    if (next) console.error(`There may be more. Add --after ${oneLine(next)}`);
  });
}

function rowOf(summary: ResponseSummary): string[] {
  const { id, created_at, key, model, duration_ms, input_tokens, output_tokens, cost_usd } = summary;
  const took = duration_ms === null ? '-' : duration(duration_ms);
  const figures = [took, `${input_tokens + output_tokens}`, dollars(cost_usd)];
  return [id, utc(created_at), standingOf(summary), key ?? '-', model ?? '-', ...figures].map(oneLine);
}
