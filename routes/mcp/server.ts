import {
  type CallToolRequest,
  type CallToolResult,
  type ListToolsResult,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { callTool } from '../../src/operations/mcp/call-tool.ts';
import { announceGivingUp, onGivingUp } from '../../src/operations/mcp/give-up.ts';
import { loadServedTools, toolNamed } from '../../src/operations/mcp/served-tools.ts';
import { toGatewayError } from '../../src/protocol/errors.ts';
import { isJsonObject } from '../../src/protocol/json.ts';
import { clientOf } from '../http/respond.ts';
import type { Exchange } from '../route.ts';
import { progressOf } from './progress.ts';
import { toCallResult } from './to-call-result.ts';

export function createServer(exchange: Exchange, toolsets: string[]): Server {
  const server = new Server({ name: 'sluice', version: '1' }, { capabilities: { tools: {} } });

  function refuse(thrown: unknown): never {
    if (thrown instanceof ProtocolError) throw thrown;
    const error = toGatewayError(thrown);
    if (error.code === 'internal_error')
      exchange.services.log.error({ err: thrown, request_id: exchange.request.id }, 'An MCP request failed');
    exchange.error = error;
    throw new ProtocolError(ProtocolErrorCode.InternalError, error.message, error.body);
  }

  server.setRequestHandler('tools/list', () => list(exchange, toolsets).catch(refuse));
  server.setRequestHandler('tools/call', ({ params }, context) =>
    call(exchange, toolsets, params, context).catch(refuse),
  );
  return server;
}

async function list({ services, caller }: Exchange, toolsets: string[]): Promise<ListToolsResult> {
  const { serverTools, warnings } = await loadServedTools(services, caller, toolsets);
  const tools = serverTools.map(({ wireName, tool }) => ({
    name: wireName,
    description: tool.description,
    inputSchema: { $schema: tool.input.draft, ...tool.input.json, type: 'object' as const },
    annotations: { readOnlyHint: tool.readOnly, idempotentHint: tool.idempotent },
  }));
  return { tools, ...(warnings.length > 0 && { _meta: { 'sluice/warnings': warnings } }) };
}

async function call(
  exchange: Exchange,
  toolsets: string[],
  { name, arguments: args = {} }: CallToolRequest['params'],
  { mcpReq }: ServerContext,
): Promise<CallToolResult> {
  const { services, caller, reply } = exchange;
  const request = inSession(exchange, mcpReq.id);
  const { raw } = reply;
  const givenUp = new AbortController();
  const stopListening = request && (await onGivingUp(services, request, () => givenUp.abort()));
  try {
    const registry = await loadServedTools(services, caller, toolsets);
    const tool = toolNamed(registry, name);
    if (!tool) {
      const namesakes = registry.serverTools
        .filter((each) => each.tool.name === name)
        .map((each) => each.wireName);
      const hint = namesakes.length > 0 ? ` Several toolsets have one: call ${namesakes.join(' or ')}.` : '';
      throw new ProtocolError(
        ProtocolErrorCode.InvalidParams,
        `There is no tool named ${JSON.stringify(name)}.${hint}`,
      );
    }
    const client = clientOf(exchange);
    const outcome = await callTool(
      services,
      caller,
      { tool, args },
      {
        claim: client.claim,
        showLimits: (headers) => raw.headersSent || reply.headers(headers),
        progress: progressOf(services, mcpReq),
        isGone: () => givenUp.signal.aborted || client.isGone(),
        onGone(listener) {
          client.onGone(listener);
          if (givenUp.signal.aborted) listener();
          else givenUp.signal.addEventListener('abort', listener);
        },
        onAnswered: (listener) => client.onAnswered?.(() => givenUp.signal.aborted || listener()),
      },
    );
    exchange.response = outcome?.response;
    return toCallResult(outcome);
  } finally {
    stopListening?.();
  }
}

function inSession({ caller, request }: Exchange, requestId: unknown) {
  const session = request.headers['mcp-session-id'];
  return typeof session === 'string' ? { caller, session, requestId } : undefined;
}

/** It ends the request's wait, and not the call: clients send it too when their own time is up. */
export function hearCancellation(exchange: Exchange, body: unknown): void {
  for (const message of [body].flat().filter(isJsonObject)) {
    const { method, params } = message;
    const request =
      method === 'notifications/cancelled' && isJsonObject(params) && inSession(exchange, params.requestId);
    if (request) announceGivingUp(exchange.services, request);
  }
}
