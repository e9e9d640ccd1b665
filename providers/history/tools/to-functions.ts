import type { HistoryItem } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import {
  type BuiltInTool,
  type CustomTool,
  type FunctionTool,
  type ModelTool,
  type NamespaceTool,
  toolSchemas,
} from '../../../src/protocol/tools.ts';
import { UpstreamFailure } from '../../../src/routing/failure.ts';
import type { ModelRequest } from '../../../src/routing/provider.ts';
import type { ConversationRules, FunctionSpec } from '../conversation.ts';
import { builtInNamed, describeBuiltIn, runsOnClient, withoutNulls } from './built-in-tools.ts';
import type { ToolNames } from './tool-names.ts';

export interface OfferedTools {
  functions: FunctionSpec[];
  webSearch: BuiltInTool | undefined;
  imageGeneration?: BuiltInTool;
  /** The types of the hosted tools that this target lacks. */
  missing: string[];
}

export function isWebSearch(type: string): boolean {
  return type.startsWith('web_search');
}

/** Every tool that the client runs, as a plain function: those of the request, then those a search loaded. */
export function toFunctions(
  request: ModelRequest,
  rules: ConversationRules,
  names: ToolNames,
  warnings: Set<string>,
): OfferedTools {
  const functions = new Map<string, FunctionSpec>();
  const missing: string[] = [];
  let webSearch: BuiltInTool | undefined;
  let imageGeneration: BuiltInTool | undefined;

  function offer(spec: FunctionSpec) {
    const earlier = functions.get(spec.name);
    if (!earlier) functions.set(spec.name, spec);
    else if (JSON.stringify(earlier) !== JSON.stringify(spec))
      warnings.add(`The tool \`${spec.name}\` is defined more than once; the first definition was used.`);
  }

  function offerBuiltIn(tool: BuiltInTool) {
    const builtIn = runsOnClient(tool) ? builtInNamed(tool.type) : undefined;
    if (builtIn) {
      const { description, parameters } = describeBuiltIn(builtIn, tool);
      const name = names.nameOf({ name: builtIn.name, builtIn });
      offer({ name, description, parameters: objectSchema(parameters) });
    } else if (rules.webSearch && isWebSearch(tool.type)) webSearch ??= tool;
    else if (rules.drawsImages && tool.type === 'image_generation') imageGeneration ??= tool;
    else {
      missing.push(tool.type);
      warnings.add(`The hosted tool \`${tool.type}\` was left out: this provider does not have it.`);
    }
  }

  if (!rules.tools) {
    if (request.tools.length > 0) throw new UpstreamFailure('unsupported', 'This model cannot call tools.');
    return { functions: [], webSearch, missing };
  }
  for (const tool of [...request.tools, ...loadedTools(request.history, warnings)]) {
    if (tool.type === 'function' || tool.type === 'custom') offer(toSpec(tool, undefined, names));
    else if (tool.type === 'namespace') for (const member of tool.tools) offer(toSpec(member, tool, names));
    else offerBuiltIn(tool);
  }
  return { functions: [...functions.values()], webSearch, imageGeneration, missing };
}

function toSpec(
  tool: FunctionTool | CustomTool,
  namespace: NamespaceTool | undefined,
  names: ToolNames,
): FunctionSpec {
  const custom = tool.type === 'custom';
  const spec: FunctionSpec = {
    name: names.nameOf({ name: tool.name, namespace: namespace?.name, custom }),
    parameters: custom ? customParameters(tool) : objectSchema(tool.parameters),
  };
  const description = [namespace?.description, tool.description].filter(Boolean).join('\n\n');
  if (description) spec.description = description;
  if (!custom && tool.strict !== undefined) spec.strict = tool.strict;
  return spec;
}

function objectSchema(schema: JsonObject | undefined): JsonObject {
  if (schema?.type === 'object' && schema.properties) return schema;
  return { ...schema, type: 'object', properties: schema?.properties ?? {} };
}

function customParameters({ format }: CustomTool): JsonObject {
  const grammar =
    typeof format?.definition === 'string'
      ? ` It must match this ${format.syntax} grammar:\n${format.definition}`
      : '';
  const description = `The tool's whole input, as raw text.${grammar}`;
  return { type: 'object', properties: { input: { type: 'string', description } }, required: ['input'] };
}

const loadable = toolSchemas.function.or(toolSchemas.custom).or(toolSchemas.namespace);

function loadedTools(history: readonly HistoryItem[], warnings: Set<string>): ModelTool[] {
  const tools: ModelTool[] = [];
  for (const item of history) {
    if (item.type !== 'tool_search_output' || !Array.isArray(item.tools)) continue;
    for (const found of item.tools) {
      const tool = loadable.safeParse(nullsAsAbsent(found));
      if (tool.success) tools.push(tool.data);
      else
        warnings.add(
          'A search loaded a tool that is no function, custom tool or namespace; it was left out.',
        );
    }
  }
  return tools;
}

function nullsAsAbsent(tool: unknown): unknown {
  if (!isJsonObject(tool)) return tool;
  return {
    ...withoutNulls(tool),
    ...(Array.isArray(tool.tools) && { tools: tool.tools.map(nullsAsAbsent) }),
  };
}
