import { z } from 'zod';
import { jsonObject } from './content.ts';
import { isJsonObject, type JsonObject } from './json.ts';

const name = z.string().min(1);

const functionTool = z.object({
  type: z.literal('function'),
  name,
  description: z.string().optional(),
  parameters: jsonObject.optional(),
  strict: z.boolean().optional(),
  defer_loading: z.boolean().optional(),
});

const customTool = z.object({
  type: z.literal('custom'),
  name,
  description: z.string().optional(),
  format: jsonObject.optional(),
  defer_loading: z.boolean().optional(),
});

const namespaceTool = z.object({
  type: z.literal('namespace'),
  name,
  description: z.string().optional(),
  tools: z.array(z.discriminatedUnion('type', [functionTool, customTool])),
});

const toolFilter = z.object({
  tool_names: z.array(z.string()).optional(),
  read_only: z.boolean().optional(),
});

const mcpTool = z.object({
  type: z.literal('mcp'),
  server_label: name,
  server_url: z.string().optional(),
  server_description: z.string().optional(),
  connector_id: z.string().optional(),
  authorization: z.string().optional(),
  headers: z.record(z.string(), z.string()).optional(),
  allowed_tools: z.union([z.array(z.string()), toolFilter]).optional(),
  require_approval: z
    .union([
      z.enum(['always', 'never']),
      z.object({ always: toolFilter.optional(), never: toolFilter.optional() }),
    ])
    .optional(),
});

export const toolSchemas = {
  function: functionTool,
  custom: customTool,
  namespace: namespaceTool,
  mcp: mcpTool,
};

export type FunctionTool = z.infer<typeof functionTool>;
export type CustomTool = z.infer<typeof customTool>;
export type NamespaceTool = z.infer<typeof namespaceTool>;
export type McpTool = z.infer<typeof mcpTool>;
export type ToolFilter = z.infer<typeof toolFilter>;

/** A tool whose shape OpenAI defines. At run time, any type not heard of yet is one too. */
export interface BuiltInTool extends JsonObject {
  type:
    | 'shell'
    | 'local_shell'
    | 'apply_patch'
    | 'tool_search'
    | 'web_search'
    | 'web_search_preview'
    | 'file_search'
    | 'code_interpreter'
    | 'image_generation'
    | 'computer'
    | 'computer_use_preview';
}

/** A tool as a model is offered it: by then, a toolset has become functions. */
export type ModelTool = FunctionTool | CustomTool | NamespaceTool | BuiltInTool;
export type RequestTool = ModelTool | McpTool;

/** `tool_search` is here wherever it runs, since it only finds other tools. */
const NOT_HOSTED =
  /^(function|custom|namespace|local_shell|apply_patch|tool_search|computer(_use_preview)?)$/;

/** Whether the provider carries the tool out itself, so that the gateway cannot refuse a call of it. */
export function isHostedTool(tool: ModelTool): boolean {
  if (tool.type === 'shell') return isJsonObject(tool.environment) && tool.environment.type !== 'local';
  return !NOT_HOSTED.test(tool.type);
}

/** By allow-list. Many servers take their credential in the URL's path or query, so only its origin stays. */
export function withoutCredentials(tool: McpTool): McpTool {
  const { type, server_label, server_url: url, server_description, allowed_tools, require_approval } = tool;
  const server_url = url && URL.canParse(url) ? new URL(url).origin : undefined;
  return { type, server_label, server_url, server_description, allowed_tools, require_approval };
}

const toolReference = z.object({
  type: z.string(),
  name: z.string().optional(),
  namespace: z.string().optional(),
  server_label: z.string().optional(),
});

const choiceMode = z.enum(['none', 'auto', 'required']);

export const toolChoice = z.union([
  choiceMode,
  toolReference.extend({ mode: choiceMode.optional(), tools: z.array(toolReference).optional() }),
]);

export type ToolReference = z.infer<typeof toolReference>;
export type ToolChoice = z.infer<typeof toolChoice>;

/** What a model is told: a mode, or the one tool that it must call. The loop enforces `allowed_tools`. */
export type ModelToolChoice = z.infer<typeof choiceMode> | ToolReference;
