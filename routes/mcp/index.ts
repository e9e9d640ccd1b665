import { z } from 'zod';
import { toolsetsAt } from '../../src/operations/mcp/served-tools.ts';
import { jsonObject } from '../../src/protocol/content.ts';
import { errorBody } from '../../src/protocol/response.ts';
import type { Exchange, Route } from '../route.ts';

const message = z.looseObject({ jsonrpc: z.literal('2.0') }).describe('A JSON-RPC message of MCP');

/** The protocol's own refusals are JSON-RPC errors. All others are as on any route. */
const errors: Route['errors'] = {
  schema: z.union([z.object({ error: errorBody }), message.extend({ error: jsonObject })]),
  toBody: (error) => ({ error: error.body }),
};

async function handle(exchange: Exchange): Promise<unknown> {
  const toolsets = toolsetsAt(exchange.services, exchange.caller, exchange.request.params.toolset);
  return (await import('./serve.ts')).serveMcp(exchange, toolsets);
}

function routesAt(url: string, what: string): Route[] {
  const common = { url, roles: ['caller'], errors, handle } as const;
  const refused = { ...common, answers: { 405: message } };
  return [
    {
      ...common,
      method: 'POST',
      summary: `MCP over Streamable HTTP, for ${what}`,
      body: message,
      streams: true,
      answers: { 200: message, 202: [] },
    },
    {
      ...refused,
      method: 'GET',
      summary: 'Tells an MCP client that there is no stream beside those of its requests',
    },
    { ...refused, method: 'DELETE', summary: 'Tells an MCP client that its session holds nothing to end' },
  ];
}

export const mcpRoutes: Route[] = [
  ...routesAt('/mcp', 'all served toolsets that the key may use'),
  ...routesAt('/mcp/:toolset', 'one toolset'),
];
