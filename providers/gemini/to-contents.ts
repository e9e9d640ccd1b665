import type { Content, Part } from '@google/genai';
import type { AssistantPart, Result, Turn } from '../history/conversation.ts';
import { CONTINUE } from '../history/filler-texts.ts';
import { NO_SIGNATURE, type SignatureState } from './signatures.ts';
import { toPart } from './to-part.ts';

export interface ContentRules {
  callIds: boolean;
  signedCalls: boolean;
  /** A model that draws wants a signature on each of its images, and on its text. */
  signedOutput: boolean;
}

export function toContents(turns: Turn[], rules: ContentRules): Content[] {
  const contents = turns.flatMap((turn): Content[] => {
    if (turn.role === 'assistant') return [{ role: 'model', parts: toModelParts(turn.parts, rules) }];
    if (turn.role === 'system') return [{ role: 'user', parts: [{ text: turn.text }] }];
    const results = turn.results.map((result) => toResultParts(result, rules));
    const rest = [...results.flatMap(({ beside }) => beside), ...turn.content.map(toPart)];
    // Vertex refuses a turn that holds anything beside its results.
    return [results.map(({ part }) => part), rest]
      .filter((parts) => parts.length > 0)
      .map((parts) => ({ role: 'user', parts }));
  });
  if (contents.at(-1)?.role !== 'user') contents.push({ role: 'user', parts: [{ text: CONTINUE }] });
  return contents;
}

function toModelParts(said: AssistantPart[], { callIds, signedCalls, signedOutput }: ContentRules): Part[] {
  const parts: Part[] = [];
  let waiting: SignatureState | undefined;
  for (const part of said) {
    if (part.type === 'text' && part.image) {
      parts.push({
        inlineData: { mimeType: part.image.mediaType, data: part.image.base64 },
        thoughtSignature: waiting?.on === 'next_image' ? waiting.signature : undefined,
      });
    } else if (part.type === 'text') {
      parts.push({
        text: part.text,
        thoughtSignature: waiting?.on === 'next_text' ? waiting.signature : undefined,
      });
    } else if (part.type === 'call') {
      const { id, name } = part;
      parts.push({
        functionCall: { id: callIds ? id : undefined, name, args: JSON.parse(part.arguments) },
        thoughtSignature:
          waiting?.on === 'next_call' && waiting.name === name ? waiting.signature : undefined,
      });
    }
    waiting = part.type === 'reasoning' ? (part.state as SignatureState | undefined) : undefined;
    if (waiting?.on === 'own_part') parts.push(waiting.part);
    const previous = parts.at(-1);
    if (waiting?.on === 'previous_text' && previous?.text && !previous.thoughtSignature)
      parts[parts.length - 1] = { ...previous, thoughtSignature: waiting.signature };
  }
  // Of parallel calls, only the first is signed.
  const firstCall = parts.find((part) => part.functionCall);
  if (firstCall && signedCalls) firstCall.thoughtSignature ??= NO_SIGNATURE;
  if (!signedOutput) return parts;
  const first = parts.find((part) => !part.thought);
  return parts.map((part) =>
    part === first || part.inlineData
      ? { ...part, thoughtSignature: part.thoughtSignature ?? NO_SIGNATURE }
      : part,
  );
}

/** Only inline images and PDFs may stand inside a result. */
function toResultParts(
  { callId, name, content }: Result,
  { callIds }: ContentRules,
): { part: Part; beside: Part[] } {
  const all = content.map(toPart);
  const fitsInside = ({ inlineData }: Part) =>
    /^(image\/(png|jpeg|webp)|application\/pdf)$/.test(inlineData?.mimeType ?? '');
  const inside = all.filter(fitsInside).map(({ inlineData }) => ({ inlineData }));
  const output = all.flatMap(({ text }) => text ?? []).join('\n');
  const functionResponse = {
    id: callIds ? callId : undefined,
    name,
    response: { output },
    parts: inside.length > 0 ? inside : undefined,
  };
  return {
    part: { functionResponse },
    beside: all.filter((part) => part.text === undefined && !fitsInside(part)),
  };
}
