import type { IncomingHttpHeaders } from 'node:http';
import type { GatewayError } from '../../src/protocol/errors.ts';
import type { Client } from '../../src/run/client.ts';

const isAgent = (headers: IncomingHttpHeaders) => 'x-openrouter-callmodel' in headers;

export const isOpenRouterSdk = (headers: IncomingHttpHeaders): boolean =>
  isAgent(headers) || (headers['user-agent']?.endsWith('@openrouter/sdk') ?? false);

/** OpenRouter's agent reads no summary events, and throws when it comes to send an `mcp_*` item back. */
export function openRouterNeeds(headers: IncomingHttpHeaders): Partial<Client> | undefined {
  return isAgent(headers) ? { reasoningStyle: 'reasoning_text', refusesMcpItems: true } : undefined;
}

/** Its SDK cannot read an error whose code is no number, and keeps further fields only in `metadata`. */
export function toOpenRouterError({ body, status }: GatewayError) {
  const { message, ...metadata } = body;
  return { code: status, message, metadata };
}
