import type {
  ChatCompletionMessageFunctionToolCall,
  ChatCompletionSystemMessageParam,
  ChatCompletionToolMessageParam,
} from 'openai/resources/chat/completions';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { CachePoint } from '../claude/cache-points.ts';
import type { AssistantPart, Conversation } from '../history/conversation.ts';
import { CONTINUE } from '../history/filler-texts.ts';
import { type CacheMarks, marked, markedParts } from './cache-marks.ts';
import type { ChatCapabilities } from './models.ts';
import { addDetails } from './reasoning-details.ts';
import { type ChatPart, joinText, toContent, toPart } from './to-content.ts';

interface ToolCall extends ChatCompletionMessageFunctionToolCall {
  extra_content?: unknown;
}

interface AssistantMessage {
  role: 'assistant';
  content: string | JsonObject[];
  tool_calls?: ToolCall[];
  reasoning?: string;
  reasoning_content?: string;
  reasoning_details?: JsonObject[];
}

type Message =
  | ChatCompletionSystemMessageParam
  | ChatCompletionToolMessageParam
  | { role: 'user'; content: string | ChatPart[] }
  | AssistantMessage;

/** Google's own stand-in for a call that Gemini did not make. */
const NO_SIGNATURE = { google: { thought_signature: 'skip_thought_signature_validator' } };

const textPart = (text: string) => ({ type: 'text' as const, text });
const markedText = (text: string, point: CachePoint | undefined) =>
  point && text ? [marked(textPart(text), point)] : text;

/** `hint` follows the system text. */
export function toMessages(
  { system, turns }: Conversation,
  hint: string | undefined,
  can: ChatCapabilities,
  marks: CacheMarks | undefined,
): Message[] {
  const messages: Message[] = [];
  const texts = [...(marks?.system ?? [system]), hint].filter((text): text is string => Boolean(text));
  if (texts.length > 0) {
    const content = marks
      ? markedParts(texts.map(textPart), (at) => marks.pointAfter('system', at))
      : texts.join('\n\n');
    messages.push({ role: 'system', content });
  }

  for (const [row, turn] of turns.entries()) {
    if (turn.role === 'system') messages.push({ role: 'system', content: turn.text });
    else if (turn.role === 'assistant') {
      const message = toAssistantMessage(turn.parts, can);
      const point = marks && turn.parts.map((_, at) => marks.pointAfter(row, at)).findLast(Boolean);
      if (typeof message.content === 'string') message.content = markedText(message.content, point);
      messages.push(message);
    } else {
      const { results } = turn;
      for (const [at, { callId, content }] of results.entries())
        messages.push({
          role: 'tool',
          tool_call_id: callId,
          content: markedText(joinText(content), marks?.pointAfter(row, at)),
        });
      if (turn.content.length === 0) continue;
      if (can.mistral_rules && results.length > 0)
        messages.push(toAssistantMessage([{ type: 'text', text: 'Noted.' }], can));
      // Parts stay apart even without a mark, or the prompt would change when its mark moves on.
      const content = marks
        ? markedParts(
            turn.content.map((part) => toPart(part, can)),
            (at) => marks.pointAfter(row, results.length + at),
          )
        : toContent(turn.content, can);
      messages.push({ role: 'user', content });
    }
  }
  // Mistral refuses a last assistant message, and chat templates would go on in the middle of it.
  if (turns.at(-1)?.role === 'assistant') messages.push({ role: 'user', content: CONTINUE });
  return messages;
}

function toAssistantMessage(parts: AssistantPart[], can: ChatCapabilities): AssistantMessage {
  const calls: ToolCall[] = [];
  const details: JsonObject[] = [];
  let text = '';
  let reasoning = '';
  let signature: unknown;

  for (const part of parts) {
    if (part.type === 'text') text += text ? `\n\n${part.text}` : part.text;
    else if (part.type === 'reasoning') {
      reasoning += reasoning && part.text ? `\n\n${part.text}` : part.text;
      addDetails(details, part.state?.reasoning_details);
      signature = part.state?.extra_content ?? signature;
    } else {
      const { id, name, arguments: args } = part;
      const extra_content =
        signature ?? (can.call_signatures && calls.length === 0 ? NO_SIGNATURE : undefined);
      calls.push({ id, type: 'function', function: { name, arguments: args }, extra_content });
      signature = undefined;
    }
  }

  const message: AssistantMessage = { role: 'assistant', content: text };
  if (calls.length > 0) message.tool_calls = calls;
  if (details.length > 0) message.reasoning_details = details;
  else addReasoningText(message, text, reasoning, can);
  return message;
}

function addReasoningText(message: AssistantMessage, text: string, reasoning: string, can: ChatCapabilities) {
  if (can.reasoning_replay === 'none' || (!reasoning && !can.reasoning_required)) return;
  // Some relays drop an empty string, so a space stands in.
  const thought = reasoning || ' ';
  if (can.reasoning_replay !== 'thinking_part') {
    message[can.reasoning_replay] = thought;
    return;
  }
  message.content = [{ type: 'thinking', thinking: [{ type: 'text', text: thought }] }];
  if (text) message.content.push({ type: 'text', text });
}
