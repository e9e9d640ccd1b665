import type { Client, Tool as McpDefinition } from '@modelcontextprotocol/client';
import { messageOf } from '../../protocol/errors.ts';
import type { Logger } from '../../telemetry/logger.ts';
import type { Schema } from '../tool.ts';
import { toInputSchema } from '../tool-draft.ts';

const MOST_PAGES = 100;
const MOST_TOOLS = 10_000;

export interface ListedTool {
  definition: McpDefinition;
  input: Schema;
}

/** Reads every page of a server's tools, and sorts them by name so that prompts stay cacheable. */
export async function listTools(client: Client, signal: AbortSignal, log: Logger): Promise<ListedTool[]> {
  if (!client.getServerCapabilities()?.tools) return [];
  const definitions = new Map<string, McpDefinition>();
  const cursors = new Set<string>();
  let cursor: string | undefined;
  do {
    const page = await client.request({ method: 'tools/list', params: { cursor } }, { signal });
    for (const tool of page.tools) if (!definitions.has(tool.name)) definitions.set(tool.name, tool);
    cursor = page.nextCursor;
    if (cursor && cursors.has(cursor)) {
      log.warn('An MCP server repeated a cursor, so its list of tools ends there.');
      break;
    }
    if (cursor) cursors.add(cursor);
    if (cursors.size >= MOST_PAGES || definitions.size > MOST_TOOLS) {
      throw new Error(`its list goes on beyond ${MOST_PAGES} pages or ${MOST_TOOLS} tools`);
    }
  } while (cursor);
  return [...definitions.values()]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((definition) => ({ definition, input: lazyInput(definition, log) }));
}

/** Compiled at the first call, since most listed tools are never called. */
function lazyInput({ name, inputSchema }: McpDefinition, log: Logger): Schema {
  const { $schema, ...json } = inputSchema;
  let check: Schema['check'] | undefined;
  function compile(): Schema['check'] {
    try {
      return toInputSchema(inputSchema).check;
    } catch (error) {
      log.warn(
        { tool: name, cause: messageOf(error) },
        'Only its MCP server can check the arguments of a tool.',
      );
      return toInputSchema().check;
    }
  }
  return {
    json,
    draft: $schema,
    check(value) {
      check ??= compile();
      return check(value);
    },
  };
}
