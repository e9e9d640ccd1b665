import { span } from '../../../client/review/wording.ts';
import type { Grant } from '../../../src/protocol/grant.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import { withGateway } from '../approvals/connect.ts';
import { oneLine } from '../approvals/describe.ts';
import { columns } from '../columns.ts';

const HEAD = ['ID', 'LEFT', 'KEY', 'TOOL', 'RULE', 'GRANTED BY', 'SESSION'];

export function list({ key, session, json }: { key?: string; session?: string; json?: boolean }) {
  return withGateway(async (api) => {
    const found = await api.all<Grant>('/grants', { key, session_id: session });
    if (json) console.log(readableJson(found));
    else console.log(found.length === 0 ? 'None found.' : columns([HEAD, ...found.map(rowOf)]).join('\n'));
  });
}

function rowOf({ id, expires_at, key, name, rule, granted_by, session_id }: Grant): string[] {
  return [id, span(expires_at - Date.now() / 1000), key, name, rule, granted_by, session_id].map(oneLine);
}

export function revoke(id: string): Promise<void> {
  return withGateway(async (api) => {
    if (!id.startsWith('grant_')) throw new Error(`Expected the id of a grant (grant_…), not "${id}".`);
    await api.revokeGrant(id);
    console.log(`${id} is ended. The calls that it covered are asked about again.`);
  });
}
