import type {
  HistoryItem,
  MessageItem,
  OpaqueItem,
  ReasoningItem,
  ToolOutput,
} from '../../src/protocol/items.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { imageDrawnBy, retellHostedCall, textOfBuiltInOutput } from './built-in-items.ts';
import type { Conversation, ConversationRules } from './conversation.ts';
import { fitContent, isBlank, textPart } from './fit-content.ts';
import { objectArguments } from './object-arguments.ts';
import { createCallIdNamer } from './stable-names.ts';
import { argumentsOfBuiltIn, builtInCalledBy } from './tools/built-in-tools.ts';
import type { DeclaredTool, ToolNames } from './tools/tool-names.ts';
import { TurnBuilder } from './turn-builder.ts';

/**
 * Reads the history in one pass. Orphans are kept and warned about: a call without a result gets one that
 * says so, and a result without a call becomes marked user text.
 */
export function toTurns(
  request: ModelRequest,
  rules: ConversationRules,
  names: ToolNames,
  warnings: Set<string>,
): Pick<Conversation, 'system' | 'turns'> {
  const builder = new TurnBuilder();
  const nextCallId = createCallIdNamer(rules.callId);
  const leading = request.instructions && !isBlank(request.instructions) ? [request.instructions] : [];

  function addMessage({ role, content }: MessageItem) {
    const parts = fitContent(content, rules, warnings);
    if (role === 'user') return builder.addUser(parts);
    const texts = parts.filter((part) => part.type === 'input_text');
    if (role === 'assistant') for (const { text } of texts) builder.addAssistant({ type: 'text', text });
    else if (texts.length > 0) addSystem(role, texts.map(({ text }) => text).join('\n\n'));
    if (texts.length === parts.length) return;
    // Only a user turn may hold media.
    const media = parts.filter((part) => part.type !== 'input_text');
    builder.addUser([textPart(`[Attached to the ${role} message above]`), ...media]);
  }

  function addSystem(role: string, text: string) {
    if (builder.isEmpty) leading.push(text);
    else if (rules.laterSystem) builder.addSystem(text);
    else builder.addUser([textPart(`<${role}>\n${text}\n</${role}>`)]);
  }

  function addReasoning({ content, summary, state }: ReasoningItem) {
    const text = (content?.length ? content : (summary ?? [])).map((part) => part.text).join('\n\n');
    if (state) builder.addAssistant({ type: 'reasoning', text, state: state.data });
    else if (!isBlank(text)) builder.addAssistant({ type: 'reasoning', text });
  }

  function addCall(clientId: string, tool: DeclaredTool, args: string) {
    const id = nextCallId(clientId);
    builder.addCall(clientId, { type: 'call', id, name: names.nameOf(tool), arguments: args });
  }

  function addOutput(clientId: string, output: ToolOutput) {
    const content = fitContent(output, rules, warnings);
    if (builder.addResult(clientId, content)) return;
    warnings.add('A tool result that answers no call in the history was passed on as user text.');
    builder.addUser([textPart(`[Result of an earlier tool call, ${clientId}]`), ...content]);
  }

  function addBuiltIn(item: OpaqueItem) {
    // OpenAI's `local_shell_call_output` carries its call's id in `id`.
    const clientId = String(item.call_id ?? item.id ?? item.type);
    const builtIn = builtInCalledBy(item);
    if (builtIn) {
      const args = objectArguments(argumentsOfBuiltIn(builtIn, item), warnings);
      return addCall(clientId, { name: builtIn.name, builtIn }, args);
    }
    const output = textOfBuiltInOutput(item);
    if (output !== undefined && item.execution !== 'server') return addOutput(clientId, output);
    // A provider with a search of its own keeps what it found in its reasoning state and its citations.
    if (item.type === 'web_search_call' && rules.webSearch) return;
    const text = output === undefined ? retellHostedCall(item) : `[${output}]`;
    const image = rules.assistantImages ? imageDrawnBy(item) : undefined;
    if (text && image) return builder.addAssistant({ type: 'text', text, image });
    if (text) builder.addAssistant({ type: 'text', text });
    const fate = text ? 'retold as text' : 'left out';
    warnings.add(`An earlier \`${item.type}\` item was ${fate}: this provider does not take it.`);
  }

  function add(item: HistoryItem) {
    switch (item.type) {
      case 'message':
        return addMessage(item);
      case 'reasoning':
        return addReasoning(item);
      case 'function_call':
        return addCall(item.call_id, toolOf(item), objectArguments(item.arguments, warnings));
      case 'custom_tool_call':
        return addCall(
          item.call_id,
          { ...toolOf(item), custom: true },
          JSON.stringify({ input: item.input }),
        );
      case 'function_call_output':
      case 'custom_tool_call_output':
        return addOutput(item.call_id, item.output);
      case 'compaction':
      case 'compaction_trigger':
        throw new UpstreamFailure(
          'unsupported',
          `This provider cannot take a \`${item.type}\` item that is meant for another. Use a Responses provider, or send the conversation itself.`,
          { param: 'input' },
        );
      default:
        return addBuiltIn(item);
    }
  }

  for (const item of request.history) add(item);
  const { turns, missingResults } = builder.finish();
  if (missingResults > 0)
    warnings.add('A tool call in the history has no result; the model was told that none was recorded.');
  return { system: leading.length > 0 ? leading.join('\n\n') : undefined, turns };
}

function toolOf({ name, namespace }: DeclaredTool): DeclaredTool {
  return { name, namespace };
}
