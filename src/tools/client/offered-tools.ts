import type { HistoryItem } from '../../protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import { isHostedTool, type ModelTool } from '../../protocol/tools.ts';
import type { OfferedTool } from '../tool.ts';

const CUSTOM_PARAMETERS = {
  type: 'object',
  properties: { input: { type: 'string' } },
  required: ['input'],
  additionalProperties: false,
};

/** A tool's name in a rule, a question and the audit log. */
export const qualifiedName = ({ name, namespace }: Pick<OfferedTool, 'name' | 'namespace'>): string =>
  namespace === undefined ? name : `${namespace}.${name}`;

/** All that a model may ask its caller to run: the request's tools, and those that a search has loaded. */
export function offeredTools(tools: readonly ModelTool[], history: readonly HistoryItem[]): OfferedTool[] {
  const loaded = history.flatMap((item) => (item.type === 'tool_search_output' ? membersOf(item) : []));
  return [...tools, ...loaded].flatMap((tool) => describe(tool));
}

const membersOf = ({ tools }: JsonObject) => (Array.isArray(tools) ? tools.filter(isJsonObject) : []);

function describe(tool: JsonObject, namespace?: string): OfferedTool[] {
  const { type, parameters } = tool;
  const name = String(tool.name);
  switch (type) {
    case 'namespace':
      return membersOf(tool).flatMap((member) => describe(member, name));
    case 'function':
      return [
        {
          name,
          namespace,
          callType: 'function_call',
          parameters: isJsonObject(parameters) ? parameters : {},
        },
      ];
    case 'custom':
      return [{ name, namespace, callType: 'custom_tool_call', parameters: CUSTOM_PARAMETERS }];
    default: {
      const builtIn = type === 'computer_use_preview' ? 'computer' : String(type);
      // A type not heard of yet counts as the caller's, so that no call of it gets past the rules.
      const isHosted =
        (type === 'shell' && isHostedTool(tool as ModelTool)) ||
        (type === 'tool_search' && tool.execution !== 'client');
      return [{ name: builtIn, callType: `${builtIn}_call`, isHosted }];
    }
  }
}
