import type { ModelToolChoice, ToolReference } from '../../../src/protocol/tools.ts';
import { UpstreamFailure } from '../../../src/routing/failure.ts';
import type { Conversation } from '../conversation.ts';
import { isWebSearch, type OfferedTools } from './to-functions.ts';
import type { DeclaredTool, ToolNames } from './tool-names.ts';

const param = 'tool_choice';

export function toToolChoice(
  choice: ModelToolChoice | undefined,
  offered: OfferedTools,
  names: ToolNames,
  warnings: Set<string>,
  searchName?: string,
): Conversation['toolChoice'] {
  const { functions, webSearch, imageGeneration, missing } = offered;
  if (choice === undefined || forcesImage(choice, offered)) return undefined;
  if (choice === 'auto' || choice === 'none')
    return functions.length > 0 || webSearch || imageGeneration ? choice : undefined;
  if (choice === 'required' && functions.length > 0) return choice;

  if (webSearch && (choice === 'required' || isWebSearch(choice.type))) {
    if (searchName && !functions.some(({ name }) => name === searchName)) return { name: searchName };
    warnings.add('`tool_choice` cannot force a web search on this provider; the model decides.');
    return 'auto';
  }
  if (choice === 'required') {
    if (missing[0] === undefined) return undefined;
    throw cannotForce(missing[0]);
  }

  const candidates = functions.filter(({ name }) => isMeant(names.declared.get(name), choice));
  const chosen =
    candidates.find(({ name }) => names.declared.get(name)?.namespace === choice.namespace) ??
    (candidates.length === 1 && choice.namespace === undefined ? candidates[0] : undefined);
  if (chosen) return { name: chosen.name };
  if (choice.type !== 'function' && choice.type !== 'custom') throw cannotForce(choice.type);
  const problem = candidates.length > 1 ? 'needs its `namespace`' : 'is not among the tools';
  throw new UpstreamFailure(
    'invalid_request',
    `\`tool_choice\` names \`${choice.name}\`, which ${problem}.`,
    { param, isFinal: true },
  );
}

export function forcesImage(choice: ModelToolChoice | undefined, offered: OfferedTools): boolean {
  if (!offered.imageGeneration) return false;
  if (typeof choice === 'object') return choice.type === 'image_generation';
  return choice === 'required' && offered.functions.length === 0;
}

function isMeant(tool: DeclaredTool | undefined, choice: ToolReference): boolean {
  return tool?.builtIn ? tool.name === choice.type : tool?.name === choice.name;
}

function cannotForce(type: string): UpstreamFailure {
  const message = `\`tool_choice\` demands the hosted tool \`${type}\`, which this provider does not have.`;
  return new UpstreamFailure('unsupported', message, { param });
}
