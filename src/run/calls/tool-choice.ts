import {
  isHostedTool,
  type ModelTool,
  type ModelToolChoice,
  type ToolReference,
} from '../../protocol/tools.ts';
import { invalid } from '../../protocol/validate.ts';
import type { Thread } from '../../records/run-state.ts';
import type { ToolRegistry } from './tool-registry.ts';

interface CalledTool {
  name: string;
  namespace?: string;
  toolset?: string;
}

/** What the model is told, and what the gateway holds it to. */
interface Rule {
  told?: ModelToolChoice;
  allows(call: CalledTool): boolean;
}

export interface Choice extends Rule {
  tools: readonly ModelTool[];
  /** How many calls of hosted tools the provider may make, where there is a limit. */
  hostedCalls?: number;
}

const anything = () => true;

/** A hosted tool has run by the time that the gateway hears of it, so one that may not run is not offered. */
export function choiceFor(thread: Thread, registry: ToolRegistry, callsLeft?: number): Choice {
  const { told, allows } = ruleFor(thread, registry);
  const { offered } = registry;
  if (!offered.some(isHostedTool)) return { told, allows, tools: offered };
  const choice = thread.settings.tool_choice;
  const listed =
    typeof choice === 'object' && choice.type === 'allowed_tools' ? (choice.tools ?? []) : undefined;
  const mayRun = (tool: ModelTool) =>
    callsLeft !== 0 && (listed?.some(({ type }) => kindOf(type) === kindOf(tool.type)) ?? true);
  const hosted = offered.filter((tool) => isHostedTool(tool) && mayRun(tool));
  // Other tools stay on offer for the prompt cache's sake, unless none of them may be called.
  const allowsOthers =
    listed?.some(({ type }) => !hosted.some((tool) => kindOf(type) === kindOf(tool.type))) ?? true;
  const tools = offered.filter((tool) => (isHostedTool(tool) ? hosted.includes(tool) : allowsOthers));
  const forcesOneLeftOut =
    typeof told === 'object' && offered.some((tool) => tool.type === told.type && !tools.includes(tool));
  return {
    told: tools.length === 0 || forcesOneLeftOut ? undefined : told,
    allows,
    tools,
    hostedCalls: tools.some(isHostedTool) ? callsLeft : undefined,
  };
}

/** One tool goes by several types, such as `web_search` and `web_search_preview_2025_03_11`. */
const kindOf = (type: string) => type.replace(/(_preview)?(_[\d_]+)?$/, '');

/** A forced choice applies to the first step only, or the loop would never end. */
function ruleFor({ settings, steps, isChoiceMet }: Thread, registry: ToolRegistry): Rule {
  const choice = settings.tool_choice;
  if (choice === undefined || registry.offered.length === 0) return { allows: anything };
  const isMet = steps > 0 || isChoiceMet;
  const relaxed = (mode: 'none' | 'auto' | 'required') => (mode === 'required' && isMet ? 'auto' : mode);
  if (typeof choice === 'string') return { told: relaxed(choice), allows: () => choice !== 'none' };
  if (choice.type === 'allowed_tools') {
    const { mode = 'auto', tools = [] } = choice;
    return {
      told: relaxed(mode),
      allows: (call) => mode !== 'none' && tools.some((tool) => names(tool, call)),
    };
  }
  if (isMet) return { told: 'auto', allows: anything };
  return { told: forced(choice, registry), allows: (call) => names(choice, call) };
}

function forced(choice: ToolReference, registry: ToolRegistry): ModelToolChoice {
  if (choice.type !== 'mcp') return choice;
  const [only, ...others] = registry.serverTools.filter(({ tool }) => names(choice, tool));
  if (!only)
    throw invalid(['tool_choice'], 'it names no tool of a toolset that is available to this request');
  return others.length > 0 ? 'required' : { type: 'function', name: only.wireName };
}

function names(reference: ToolReference, call: CalledTool): boolean {
  const { type, name, namespace, server_label } = reference;
  if (type === 'mcp') return server_label === call.toolset && (name ?? call.name) === call.name;
  if (type === 'namespace') return name === call.namespace;
  if (name === undefined) return call.toolset === undefined && type.startsWith(call.name);
  return name === call.name && (namespace ?? call.namespace) === call.namespace;
}
