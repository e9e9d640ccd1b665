import type { FunctionCallingConfigMode, Tool, ToolConfig } from '@google/genai';
import type { Conversation } from '../history/conversation.ts';
import type { GeminiCapabilities } from './models.ts';

// The SDK's enums would have to be loaded to be used.
const mode = (name: `${FunctionCallingConfigMode}`) => name as FunctionCallingConfigMode;

export function toTools(
  { functions, webSearch, toolChoice }: Conversation,
  model: GeminiCapabilities,
  onVertex: boolean,
  warnings: string[],
): { tools?: Tool[]; toolConfig?: ToolConfig } {
  const searches = webSearch !== undefined && toolChoice !== 'none';
  if (functions.length === 0) return searches ? { tools: [{ googleSearch: {} }] } : {};

  // Unlike `parameters`, this field takes JSON Schema as it is.
  const functionDeclarations = functions.map(({ name, description, parameters }) => ({
    name,
    description,
    parametersJsonSchema: parameters,
  }));
  const mixes = searches && model.mixed_tools;
  if (searches && !mixes)
    warnings.push('web_search was left out: this model cannot search beside functions.');
  const showsSearches = mixes && !onVertex;
  const validated = showsSearches || functions.some(({ strict }) => strict);
  return {
    tools: mixes ? [{ functionDeclarations }, { googleSearch: {} }] : [{ functionDeclarations }],
    toolConfig: {
      functionCallingConfig: toCallingConfig(toolChoice, validated),
      // The Gemini API demands it for such a mix, and Vertex does not know it.
      includeServerSideToolInvocations: showsSearches || undefined,
    },
  };
}

function toCallingConfig(choice: Conversation['toolChoice'], validated: boolean) {
  if (typeof choice === 'object') return { mode: mode('ANY'), allowedFunctionNames: [choice.name] };
  if (choice === 'required') return { mode: mode('ANY') };
  if (choice === 'none') return { mode: mode('NONE') };
  return { mode: mode(validated ? 'VALIDATED' : 'AUTO') };
}
