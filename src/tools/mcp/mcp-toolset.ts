import { GatewayError, messageOf } from '../../protocol/errors.ts';
import { isJsonObject } from '../../protocol/json.ts';
import { completeTools } from '../complete-tools.ts';
import { asToolOutput } from '../model-output.ts';
import type { WrittenPolicy } from '../policy.ts';
import type { ToolsetSettings } from '../rules/checked-policy.ts';
import type { Schema, Tool, Toolset } from '../tool.ts';
import type { ToolDraft } from '../tool-draft.ts';
import type { ListedTool } from './list-tools.ts';
import type { WithServer } from './pool.ts';

const ALWAYS: WrittenPolicy = {};

interface McpSource {
  withServer: WithServer;
  address: unknown;
  /** Whether a caller named it. Then its schemas are not run here: they could be made to take any time. */
  isRequested?: boolean;
}

export function mcpToolset(settings: ToolsetSettings, source: McpSource): Toolset {
  const { name: toolset, policies, log } = settings;
  const { withServer } = source;
  const warnedOf = new Set<string>();
  let latest: { listed: ListedTool[]; tools: Tool[] } | undefined;

  function warnOfStrays(tools: Tool[]): void {
    const strays = policies.strays(tools.map(({ name }) => name));
    for (const tool of strays.filter((entry) => !warnedOf.has(entry))) {
      warnedOf.add(tool);
      log.warn({ toolset, tool }, 'An approval entry names no tool of its MCP server.');
    }
  }

  return {
    async tools({ fresh = false } = {}) {
      const listed = await withServer((server) => server.list(fresh)).catch((error) => {
        log.warn({ toolset, cause: messageOf(error) }, 'An MCP server is unavailable.');
        const message = `The MCP server ${JSON.stringify(toolset)} is unavailable: ${messageOf(error)}.`;
        throw new GatewayError('toolset_unavailable', message);
      });
      if (latest?.listed !== listed) {
        const drafts = listed.map((tool) => draftOf(tool, source));
        latest = { listed, tools: completeTools(drafts, settings) };
        warnOfStrays(latest.tools);
      }
      return latest.tools;
    },
  };
}

const checkIsObject: Schema['check'] = async (value) =>
  isJsonObject(value) ? { ok: true, value } : { ok: false, problem: 'must be object' };

function draftOf(tool: ListedTool, { withServer, address, isRequested }: McpSource): ToolDraft {
  const { name, title, description, annotations } = tool.definition;
  const readOnly = annotations?.readOnlyHint === true;
  const idempotent = readOnly || annotations?.idempotentHint === true;
  return {
    address,
    name,
    description: description ?? title ?? '',
    input: isRequested ? { json: tool.input.json, check: checkIsObject } : tool.input,
    readOnly,
    idempotent,
    approval: readOnly ? null : ALWAYS,
    action: {
      type: 'execute',
      execute: (args, context, onProgress, resumption) =>
        withServer((server) => server.call(tool, args, context, { onProgress, resumption, idempotent })),
    },
    toModelOutput: async (result) => asToolOutput(result),
  };
}
