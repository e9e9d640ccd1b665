import type { Page, ReviewApi } from '../../../client/review/api.ts';
import { presentationOf } from '../../../client/review/presentation.ts';
import {
  NO_CONVERSATION,
  OUTCOMES,
  questionOf,
  riskiestFirst,
  tallyOf,
  waitingIn,
} from '../../../client/review/wording.ts';
import { messageOf } from '../../../src/protocol/errors.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { ReviewedCall } from '../../../src/protocol/review.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import type { TranscriptEntry } from '../../../src/protocol/transcript.ts';
import { columns } from '../columns.ts';
import { suspensionsOf, withGateway } from './connect.ts';
import { ageOf, describeCall, describeEntry, describeHead, oneLine, timeLeftOf } from './describe.ts';
import { type Filters, limitOf, queryOf } from './filters.ts';

const LAST_ENTRIES = 20;
const QUESTION_WIDTH = 80;

export function list({ json, ...filters }: Filters & { json?: boolean }): Promise<void> {
  return withGateway(async (api) => {
    const found = await api.suspensions(queryOf(filters), limitOf(filters));
    if (json) return console.log(readableJson(found));
    if (found.length === 0)
      return console.log(filters.status === 'pending' ? 'Nothing is waiting.' : 'None found.');
    const head = ['ID', 'STATUS', 'RISK', 'AGE', 'LEFT', 'ASKED BY', 'QUESTION'];
    console.log(columns([head, ...found.map(rowOf)]).join('\n'));
  });
}

function rowOf(suspension: Suspension): string[] {
  const { id, status, requested_by, calls } = suspension;
  const [first, ...others] = riskiestFirst(status === 'pending' ? waitingIn(suspension) : calls);
  const letters = [...oneLine(first ? (presentationOf(first)?.summary ?? questionOf(first)) : '')];
  const question = letters.slice(0, QUESTION_WIDTH).join('') + (letters.length > QUESTION_WIDTH ? '…' : '');
  return [
    id,
    status,
    first?.risk ?? '-',
    ageOf(suspension),
    status === 'pending' ? timeLeftOf(suspension) : '-',
    requested_by,
    [question, ...(others.length > 0 ? [`(+${others.length})`] : []), ...notesOn(suspension)].join(' '),
  ];
}

function notesOn({ user, calls }: { user?: string; calls: ReviewedCall[] }): string[] {
  const standing = calls.map((call) =>
    call.outcome ? OUTCOMES[call.outcome] : !call.decision && tallyOf(call),
  );
  return [...new Set([user && `for ${user}`, ...standing])].flatMap((note) =>
    note ? `[${oneLine(note)}]` : [],
  );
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
    if (entries.length === 0 && !page.has_more) return NO_CONVERSATION;
    const title = page.has_more ? 'Conversation (its end; the inbox has all of it)' : 'Conversation';
    return [title, ...entries.map(describeEntry)].join('\n');
  } catch (error) {
    return oneLine(messageOf(error));
  }
}
