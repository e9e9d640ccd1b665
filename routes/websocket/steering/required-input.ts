import { answeredBy, isCall, nameOfCall } from '../../../src/protocol/calls.ts';
import type { ResponseObject } from '../../../src/protocol/response.ts';

/** Names what a call waits for. The specification has only `function_call_output`; other types carry our prefix. */
export interface RequiredInput {
  type: string;
  call_id: string;
  name: string;
  kind?: string;
  suspension_id?: string;
}

/** The client's results and the decisions without which a response cannot be continued. */
export function requiredInputOf({ output, suspension }: ResponseObject): RequiredInput[] {
  const asked = suspension?.status === 'pending' ? suspension.calls : [];
  const decided = asked.flatMap(({ call_id, decision }) => (decision ? call_id : []));
  const answered = new Set([...output.map(answeredBy), ...decided]);
  const results = output.flatMap((item) => {
    if (!isCall(item) || item.status === 'incomplete' || answered.has(item.call_id)) return [];
    const type = item.type === 'function_call' ? 'function_call_output' : `sluice:${item.type}_output`;
    return { type, call_id: item.call_id, name: nameOfCall(item) };
  });
  const decisions = asked
    .filter(({ kind, decision }) => kind !== 'client' && !decision)
    .map(({ call_id, name, kind }) => ({
      type: 'sluice:decision',
      call_id,
      name,
      kind,
      suspension_id: suspension?.id,
    }));
  return [...results, ...decisions];
}
