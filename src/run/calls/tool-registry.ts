import { asDeclared } from '../../approvals/requested-policy.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { HistoryItem, McpListToolsItem } from '../../protocol/items.ts';
import type { McpTool, ModelTool } from '../../protocol/tools.ts';
import { type Thread, toolKey } from '../../records/run-state.ts';
import type { Tool } from '../../tools/tool.ts';
import type { Gate } from '../client-tools/gate.ts';
import { declarationsOf, openToolset, type ToolsetUser } from './toolset-access.ts';

export interface ServerTool {
  tool: Tool;
  declared: boolean;
  /** The name that the model sees. */
  wireName: string;
}

interface Loaded {
  label: string;
  declared: boolean;
  tools: Tool[];
  error?: string;
}

/** A thread's tools. A tool is its owner and its name; only the model needs one flat list of names. */
export class ToolRegistry {
  readonly offered: ModelTool[];
  readonly serverTools: ServerTool[] = [];
  readonly listings: McpListToolsItem[];
  readonly warnings: string[];
  /** Present if rules govern the caller's own tools. */
  readonly gate: Gate | undefined;
  readonly #clientTools: ModelTool[];
  readonly #byKey = new Map<string, ServerTool>();
  readonly #byWireName = new Map<string, ServerTool>();

  constructor(thread: Thread, toolsets: Loaded[], gate?: Gate) {
    this.gate = gate;
    this.#clientTools = [
      ...thread.settings.tools.filter((tool) => tool.type !== 'mcp'),
      ...thread.addedTools,
    ];
    if (toolsets.length > 0) this.#name(toolsets);
    this.offered = [...this.#clientTools, ...this.serverTools.map(asFunction)];
    this.listings = toolsets.filter(({ declared }) => declared).map(listingOf);
    this.warnings = toolsets.flatMap(({ error }) => error ?? []);
  }

  find(tool: { toolset?: string; name: string }): ServerTool | undefined {
    return this.#byKey.get(toolKey(tool));
  }

  byWireName(name: string): ServerTool | undefined {
    return this.#byWireName.get(name);
  }

  /** Whether the client can be expected to know a call of this name. */
  isClientTool(name: string): boolean {
    return this.#clientTools.some(
      (tool) => tool.name === name || tool.type.startsWith(name) || tool.type === 'tool_search',
    );
  }

  /** The history with server calls under the names that the model knows. */
  forModel(history: readonly HistoryItem[]): HistoryItem[] {
    return (this.gate?.forModel(history) ?? history).map((item) => {
      if (item.type !== 'function_call' || item.toolset === undefined) return item;
      const { toolset: _toolset, ...call } = item;
      return { ...call, name: this.find(item)?.wireName ?? call.name };
    });
  }

  #name(toolsets: Loaded[]): void {
    const uses = new Map<unknown, number>();
    for (const { name } of [...this.#clientTools, ...toolsets.flatMap(({ tools }) => tools)]) {
      uses.set(name, (uses.get(name) ?? 0) + 1);
    }
    for (const { tools, declared } of toolsets) {
      for (const tool of tools) {
        let wireName = tool.name;
        if (uses.get(wireName) !== 1) {
          wireName = `${tool.toolset}__${tool.name}`;
          while (uses.has(wireName) || this.#byWireName.has(wireName)) wireName += '_';
        }
        const entry = { tool, declared, wireName };
        this.serverTools.push(entry);
        this.#byKey.set(toolKey(tool), entry);
        this.#byWireName.set(wireName, entry);
      }
    }
  }
}

/** A toolset that cannot be reached fails alone: the others, and the run, go on. */
export async function loadRegistry(
  user: ToolsetUser,
  thread: Thread,
  showsDeclared = true,
  gate?: Gate,
): Promise<ToolRegistry> {
  async function load(label: string, declaration?: McpTool): Promise<Loaded> {
    const declared = showsDeclared && declaration !== undefined;
    try {
      const tools = await openToolset(user, thread, label).tools();
      return { label, declared, tools: declaration ? asDeclared(tools, declaration) : tools };
    } catch (error) {
      return { label, declared, tools: [], error: messageOf(error) };
    }
  }

  const declarations = declarationsOf(thread);
  const attached = thread.attached.filter(
    (label) => !declarations.some((tool) => tool.server_label === label),
  );
  const loading = [
    ...declarations.map((tool) => load(tool.server_label, tool)),
    ...attached.map((label) => load(label)),
  ];
  return new ToolRegistry(thread, loading.length > 0 ? await Promise.all(loading) : [], gate);
}

function asFunction({ tool, wireName }: ServerTool): ModelTool {
  return {
    type: 'function',
    name: wireName,
    description: tool.description,
    parameters: tool.input.json,
    strict: false,
  };
}

function listingOf({ label, tools, error }: Loaded): McpListToolsItem {
  const listed = tools.map(({ name, description, input, readOnly }) => ({
    name,
    description,
    input_schema: input.json,
    annotations: { read_only: readOnly },
  }));
  return { type: 'mcp_list_tools', server_label: label, tools: listed, error };
}
