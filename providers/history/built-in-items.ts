import type { OpaqueItem } from '../../src/protocol/items.ts';
import { isJsonObject } from '../../src/protocol/json.ts';
import { type InlineData, parseDataUrl } from '../media/media-source.ts';
import { mediaTypeOfBytes } from '../media/media-type.ts';

const MAX_RETOLD_LENGTH = 4000;

/** The fields that say what a hosted tool did. */
const TELLING_FIELDS = new Map([
  ['web_search_call', ['action']],
  ['file_search_call', ['queries', 'results']],
  ['code_interpreter_call', ['code', 'outputs']],
  ['image_generation_call', ['revised_prompt']],
  ['computer_call', ['action', 'actions']],
  ['tool_search_call', ['arguments']],
]);

/** A short account of a hosted tool's past call, for a model that does not have the tool. */
export function retellHostedCall(item: OpaqueItem): string | undefined {
  const fields = TELLING_FIELDS.get(item.type);
  if (!fields) return undefined;
  const details = JSON.stringify(Object.fromEntries(fields.map((name) => [name, item[name] ?? undefined])));
  const brief = details.slice(0, MAX_RETOLD_LENGTH).replace(/[\ud800-\udbff]$/, '');
  return `[Used ${item.type.replace(/_call$/, '')}: ${brief}${brief === details ? '' : '…'}]`;
}

/** None for a result of no known format, which a provider would refuse. */
export function imageDrawnBy({ type, result, output_format }: OpaqueItem): InlineData | undefined {
  if (type !== 'image_generation_call' || typeof result !== 'string' || !result) return undefined;
  const declared = typeof output_format === 'string' ? `image/${output_format}` : undefined;
  const mediaType = mediaTypeOfBytes(Buffer.from(result.slice(0, 16), 'base64')) ?? declared;
  return parseDataUrl(result) ?? (mediaType ? { mediaType, base64: result } : undefined);
}

/** What the client reported for a call of one of OpenAI's built-in tools, if the item is such a report. */
export function textOfBuiltInOutput(item: OpaqueItem): string | undefined {
  switch (item.type) {
    case 'shell_call_output':
      return Array.isArray(item.output) ? item.output.map(commandOutcome).join('\n\n') : asText(item.output);
    case 'local_shell_call_output':
      return asText(item.output);
    case 'apply_patch_call_output':
      return `${item.status === 'failed' ? 'Failed.' : 'Applied.'} ${asText(item.output)}`.trim();
    case 'tool_search_output': {
      const found = Array.isArray(item.tools) ? item.tools.flatMap(toolNames) : [];
      return found.length > 0 ? `These tools can now be called: ${found.join(', ')}` : 'No tools were found.';
    }
    default:
      return undefined;
  }
}

function asText(value: unknown): string {
  if (value == null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function commandOutcome(result: unknown): string {
  if (!isJsonObject(result) || !isJsonObject(result.outcome)) return asText(result);
  const { stdout, stderr, outcome } = result;
  return [
    outcome.type === 'timeout' ? 'Timed out.' : `Exit code: ${asText(outcome.exit_code)}`,
    stdout && `stdout:\n${asText(stdout)}`,
    stderr && `stderr:\n${asText(stderr)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

function toolNames(tool: unknown): string[] {
  if (!isJsonObject(tool) || typeof tool.name !== 'string') return [];
  if (!Array.isArray(tool.tools)) return [tool.name];
  return tool.tools.flatMap(toolNames).map((member) => `${tool.name}__${member}`);
}
