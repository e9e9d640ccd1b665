import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Endpoint, Translation } from '../dialect.ts';
import type { ConversationRules } from '../history/conversation.ts';
import { toConversation } from '../history/to-conversation.ts';
import { chooseCacheMarks, marked } from './cache-marks.ts';
import { OfferedNames } from './call-name.ts';
import { guardAgainstCut } from './cut-prompt.ts';
import type { ChatCapabilities } from './models.ts';
import { ChatReader } from './reader.ts';
import { toMessages } from './to-messages.ts';
import { toParameters } from './to-parameters.ts';
import { toResponseFormat } from './to-response-format.ts';
import { toTools } from './to-tools.ts';
import { chatCapabilities } from './vendors.ts';

const CALL_ID = /^[\w.:-]{1,40}$/;
const MISTRAL_CALL_ID = /^[A-Za-z0-9]{9}$/;
const TOOL_NAME = /^[\w-]{1,64}$/;

export function toRequest(endpoint: Endpoint, model: string, request: ModelRequest): Translation {
  const { stream } = endpoint;
  const can = chatCapabilities(endpoint, model);
  const conversation = toConversation(request, rulesOf(can));
  const { functions, toolChoice, warnings, restoreCalls } = conversation;
  const forced = toolChoice === 'required' || typeof toolChoice === 'object';
  const { tools, tool_choice } = toTools(conversation, can, warnings);
  const hasTools = tools !== undefined;
  const { response_format, hint } = toResponseFormat(
    request.parameters.text?.format,
    can,
    hasTools,
    warnings,
  );
  const offered = tools?.map((tool) => tool.function) ?? [];
  const marks = can.prompt_caching
    ? chooseCacheMarks(
        conversation,
        offered.map(({ name }) => name),
        request.claude,
        warnings,
      )
    : undefined;
  const warnOfCut =
    can.cuts_prompt && guardAgainstCut({ ...conversation, functions: offered }, request.contextWindow);

  const body = {
    model,
    ...toParameters(request, can, { forced, hasTools }, warnings),
    messages: toMessages(conversation, hint, can, marks),
    tools: marks ? tools?.map((tool, at) => marked(tool, marks.pointAfter('tools', at))) : tools,
    tool_choice,
    response_format,
    stream,
    stream_options: stream && can.stream_usage ? { include_usage: true } : undefined,
  };
  return {
    path: '/chat/completions',
    body,
    warnings,
    servesClaude: can.prompt_caching,
    read: (emit) =>
      new ChatReader(
        restoreCalls(warnOfCut ? warnOfCut(emit) : emit),
        can.think_tags,
        new OfferedNames(functions),
      ),
  };
}

function rulesOf(can: ChatCapabilities): ConversationRules {
  return {
    callId: can.mistral_rules ? MISTRAL_CALL_ID : CALL_ID,
    toolName: TOOL_NAME,
    propertyName: can.property_name,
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
