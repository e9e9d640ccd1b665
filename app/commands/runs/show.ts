import { describeEvent, offsetsOf } from '../../../client/review/describe-run.ts';
import { dollars, utc } from '../../../client/review/figures.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { Timeline } from '../../../src/protocol/runs.ts';
import { withGateway } from '../approvals/connect.ts';
import { oneLine, quoted } from '../approvals/describe.ts';

const LONGEST_TEXT = 500;
const TIME_WIDTH = 8;
const INDENT = ' '.repeat(TIME_WIDTH + 2);

export function show(id: string, { json, full }: { json?: boolean; full?: boolean }): Promise<void> {
  return withGateway(async (api) => {
    if (!id.startsWith('resp_')) throw new Error(`Expected the id of a response (resp_…), not "${id}".`);
    const timeline = await api.get<Timeline>(`/responses/${encodeURIComponent(id)}/timeline`);
    if (json) return console.log(readableJson(timeline));
    console.log([...headOf(timeline), '', ...linesOf(timeline, full ? Infinity : LONGEST_TEXT)].join('\n'));
  });
}

function headOf({ responses: [first], cost_usd, erased, has_more }: Timeline): string[] {
  const facts = [
    first && `Begun ${utc(first.created_at)}`,
    first?.key && `key ${first.key}`,
    first?.requested_model && `model ${first.requested_model}`,
    first?.session_id && `session ${first.session_id}`,
    `cost ${dollars(cost_usd)}`,
  ];
  return [
    oneLine(facts.filter(Boolean).join(' · ')),
    ...(erased ? ['An owner has erased its content, so arguments, results and reasons are left out.'] : []),
    ...(has_more ? ['This is a part of the run. Show its first or last response for more.'] : []),
  ];
}

function linesOf({ events }: Timeline, longest: number): string[] {
  const offsets = offsetsOf(events);
  return events.flatMap((event, index) => {
    const { title, notes = [], texts = {} } = describeEvent(event);
    return [
      `${(offsets[index] ?? '').padStart(TIME_WIDTH)}  ${oneLine(title)}`,
      ...notes.map((note) => `${INDENT}  ${oneLine(note)}`),
      ...Object.entries(texts).flatMap(([label, text]) => (text ? quotation(label, text, longest) : [])),
    ];
  });
}

function quotation(label: string, text: string, longest: number): string[] {
  const isCut = text.length > longest;
  const heading = isCut ? `  ${label} (its start; --full shows all)` : `  ${label}`;
  return [heading, ...quoted(text.slice(0, longest)).split('\n')].map((line) => INDENT + line);
}
