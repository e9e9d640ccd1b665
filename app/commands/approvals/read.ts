import type { Page, ReviewApi, SuspensionQuery } from '../../../client/review/api.ts';
import { questionOf, riskiestFirst, waitingIn } from '../../../client/review/wording.ts';
import { messageOf } from '../../../src/protocol/errors.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import type { TranscriptEntry } from '../../../src/protocol/transcript.ts';
import { columns } from '../columns.ts';
import { suspensionsOf, withGateway } from './connect.ts';
import { ageOf, describeCall, describeEntry, describeHead, oneLine, timeLeftOf } from './describe.ts';

const LAST_ENTRIES = 20;
const QUESTION_WIDTH = 80;

interface ListOptions {
  status: string;
  toolset?: string;
  risk?: string;
  session?: string;
  limit?: string;
  json?: boolean;
}

export function list({ status, toolset, risk, session, limit, json }: ListOptions): Promise<void> {
  return withGateway(async (api) => {
    if (limit !== undefined && !/^[1-9]\d*$/.test(limit))
      throw new Error('--limit: expected a count, such as 20.');
    const filter = { status: status === 'all' ? undefined : status, toolset, risk, session_id: session };
    const found = await api.suspensions(filter as SuspensionQuery, Number(limit ?? Infinity));
    if (json) return console.log(readableJson(found));
    if (found.length === 0) return console.log(status === 'pending' ? 'Nothing is waiting.' : 'None found.');
    const head = ['ID', 'STATUS', 'RISK', 'AGE', 'LEFT', 'ASKED BY', 'QUESTION'];
    console.log(columns([head, ...found.map(rowOf)]).join('\n'));
  });
}

function rowOf(suspension: Suspension): string[] {
  const { id, status, requested_by, calls } = suspension;
  const [first, ...others] = riskiestFirst(status === 'pending' ? waitingIn(suspension) : calls);
  const letters = [...oneLine(first ? questionOf(first) : '')];
  const question = letters.slice(0, QUESTION_WIDTH).join('') + (letters.length > QUESTION_WIDTH ? '…' : '');
  return [
    id,
    status,
    first?.risk ?? '-',
    ageOf(suspension),
    status === 'pending' ? timeLeftOf(suspension) : '-',
    requested_by,
    others.length > 0 ? `${question} (+${others.length})` : question,
  ];
}

export function show(id: string, { json }: { json?: boolean }): Promise<void> {
  return withGateway(async (api) => {
    const [suspension] = await suspensionsOf(api, id);
    if (json) return console.log(readableJson(suspension));
    const conversation = await describeConversation(api, suspension);
    console.log([describeHead(suspension), conversation, ...suspension.calls.map(describeCall)].join('\n\n'));
  });
}

export async function describeConversation(api: ReviewApi, { id, calls }: Suspension): Promise<string> {
  try {
    const page = await api.get<Page<TranscriptEntry>>(`/suspensions/${id}/transcript`, {
      limit: LAST_ENTRIES,
    });
    const entries = page.data
      .filter((entry) => !calls.some((call) => call.call_id === entry.call_id))
      .reverse();
    const title = page.has_more ? 'Conversation (its end; the inbox has all of it)' : 'Conversation';
    return [title, ...entries.map(describeEntry)].join('\n');
  } catch (error) {
    return oneLine(messageOf(error));
  }
}
