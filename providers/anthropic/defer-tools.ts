import type { MessageParam, Tool, ToolUnion } from '@anthropic-ai/sdk/resources/messages';
import type { ToolSearch } from '../../src/protocol/claude-settings.ts';
import { PROPERTY_NAME } from '../claude/models.ts';
import { toNewestDraft, withoutTopCombinators } from '../claude/tool-schema.ts';
import { withFitNames } from '../history/tools/property-names.ts';

export const TOOL_NAME = /^[\w-]{1,64}$/;

interface Prompt {
  tools: ToolUnion[];
  messages: MessageParam[];
}

/**
 * Has the service show a found tool where it was found. Among the other tools it would change the start of the
 * prompt, which costs the whole cache, and any thinking that is bound to that start.
 */
export function deferTools({ tools, messages }: Prompt, { deferred, unloaded, found }: ToolSearch): Prompt {
  const offered = new Set(tools.flatMap((tool) => ('name' in tool ? tool.name : [])));
  const namesByCall = new Map(found.map(({ callId, names }) => [callId, names]));
  const referenced = new Set<string>();

  const withReferences = messages.map((message): MessageParam => {
    if (message.role !== 'user' || typeof message.content === 'string') return message;
    const content = message.content.map((block) => {
      if (block.type !== 'tool_result') return block;
      const names = namesByCall.get(block.tool_use_id);
      if (!names?.every((name) => offered.has(name))) return block;
      for (const name of names) referenced.add(name);
      return {
        ...block,
        content: names.map((tool_name) => ({ type: 'tool_reference', tool_name }) as const),
      };
    });
    return { role: 'user', content };
  });

  const loaded = tools.map((tool) =>
    'input_schema' in tool && deferred.includes(tool.name) && referenced.has(tool.name) && !tool.cache_control
      ? { ...tool, defer_loading: true }
      : tool,
  );
  // The model does not see these, but the service words the prompt differently once any tool is deferred.
  const waiting = unloaded
    .filter(({ name }) => TOOL_NAME.test(name) && !offered.has(name))
    .map(({ name, description, parameters }): Tool => {
      const { schema } = withFitNames(parameters, PROPERTY_NAME);
      const input_schema = { ...withoutTopCombinators(toNewestDraft(schema)), type: 'object' } as const;
      return { name, description, input_schema, defer_loading: true };
    });
  return { tools: [...loaded, ...waiting], messages: withReferences };
}
