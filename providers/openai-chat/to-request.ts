import type {
  ChatCompletionCreateParamsBase,
  ChatCompletionFunctionTool,
} from 'openai/resources/chat/completions';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Endpoint, Translation } from '../dialect.ts';
import type { Conversation, ConversationRules } from '../history/conversation.ts';
import { toConversation } from '../history/to-conversation.ts';
import { OfferedNames } from './call-name.ts';
import type { ChatCapabilities } from './models.ts';
import { ChatReader } from './reader.ts';
import { toMessages } from './to-messages.ts';
import { toParameters } from './to-parameters.ts';
import { toResponseFormat } from './to-response-format.ts';
import { chatCapabilities } from './vendors.ts';

const CALL_ID = /^[\w.:-]{1,40}$/;
const MISTRAL_CALL_ID = /^[A-Za-z0-9]{9}$/;
const TOOL_NAME = /^[\w-]{1,64}$/;

export function toRequest(endpoint: Endpoint, model: string, request: ModelRequest): Translation {
  const { stream } = endpoint;
  const can = chatCapabilities(endpoint, model);
  const conversation = toConversation(request, rulesOf(can));
  const { turns, functions, toolChoice, warnings, restoreCalls } = conversation;
  const forced = toolChoice === 'required' || typeof toolChoice === 'object';
  const hasTools = functions.length > 0;
  const { response_format, hint } = toResponseFormat(request.parameters.text?.format, can, warnings);
  const system = hint ? [conversation.system, hint].filter(Boolean).join('\n\n') : conversation.system;

  const body = {
    model,
    ...toParameters(request, can, { forced, hasTools }, warnings),
    messages: toMessages(system, turns, can),
    ...(hasTools && toTools(conversation, can, warnings)),
    response_format,
    stream,
    stream_options: stream && can.stream_usage ? { include_usage: true } : undefined,
  };
  return {
    path: '/chat/completions',
    body,
    warnings,
    read: (emit) => new ChatReader(restoreCalls(emit), can.think_tags, new OfferedNames(functions)),
  };
}

function rulesOf(can: ChatCapabilities): ConversationRules {
  return {
    callId: can.mistral_rules ? MISTRAL_CALL_ID : CALL_ID,
    toolName: TOOL_NAME,
    laterSystem: can.later_system,
    // Chat templates look for a user's query, and many want it first.
    userFirst: !can.later_system,
    images: can.images,
    files: can.files,
    fileIds: can.file_ids,
    mediaInResults: false,
    webSearch: false,
    tools: can.tools,
    callsNeedTools: false,
  };
}

function toTools(
  { functions, toolChoice }: Conversation,
  { chat_tool_choice }: ChatCapabilities,
  warnings: string[],
): Pick<ChatCompletionCreateParamsBase, 'tools' | 'tool_choice'> {
  const tools = functions.map((spec): ChatCompletionFunctionTool => ({ type: 'function', function: spec }));
  const name = typeof toolChoice === 'object' ? toolChoice.name : undefined;
  const mode = typeof toolChoice === 'object' ? 'required' : toolChoice;
  if (chat_tool_choice === 'any')
    return { tools, tool_choice: name ? { type: 'function', function: { name } } : mode };

  // Where a tool cannot be named, it is the only one on offer.
  const offered = name ? tools.filter((tool) => tool.function.name === name) : tools;
  if (chat_tool_choice === 'modes') return { tools: offered, tool_choice: mode };
  if (mode === 'required')
    warnings.push('`tool_choice` cannot force a call on this provider; the model decides.');
  return mode === 'none' ? {} : { tools: offered };
}
