import type { McpToolsetConfig } from '../../config/sections/toolsets.ts';
import { GatewayError, messageOf } from '../../protocol/errors.ts';
import type { McpTool } from '../../protocol/tools.ts';
import { createRedactor, mergeHeaders, type Redact } from '../credentials.ts';

export type OAuthClient = NonNullable<McpToolsetConfig['oauth']>;
export type HttpEndpoint = { url: string; headers: Record<string, string>; oauth?: OAuthClient };
export type StdioEndpoint = { command: string; args: string[]; env: Record<string, string>; cwd: string };

/** How to reach an MCP server, credentials included. */
export type Endpoint = HttpEndpoint | StdioEndpoint;

export function configuredEndpoint(section: McpToolsetConfig, directory: string): Endpoint {
  const { url, headers, oauth, command = '', args = [], env = {} } = section;
  return url ? { url, headers: mergeHeaders(headers), oauth } : { command, args, env, cwd: directory };
}

export function redactorFor(endpoint: Endpoint): Redact {
  if ('command' in endpoint) return createRedactor(Object.values(endpoint.env));
  const { headers, url, oauth } = endpoint;
  return createRedactor([
    ...Object.values(headers),
    ...new URL(url).searchParams.values(),
    oauth?.client_secret ?? '',
  ]);
}

// Some servers decode these, or drop what follows `;`, and then resolve the path anew.
const PATH_ESCAPE = /%2f|%5c|%25|\/(\.|%2e){2}(;|%3b)/i;

/** The server that a request names. Throws unless `allowedUrls` covers it. */
export function requestedEndpoint(
  { server_url, server_label, headers, authorization }: McpTool & { server_url: string },
  allowedUrls: readonly string[],
): HttpEndpoint {
  const label = JSON.stringify(server_label);
  const url = URL.canParse(server_url) ? new URL(server_url) : undefined;
  if (!url || !allowedUrls.some((allowed) => covers(new URL(allowed), url))) {
    // The URL is not repeated, as it may hold a credential.
    const message = `The server_url of ${label} is not within mcp.allowed_urls. Ask the operator to add it, or name a configured toolset by server_label alone.`;
    throw new GatewayError('mcp_url_not_allowed', message, { param: 'tools' });
  }
  try {
    const bearer = authorization
      ? { authorization: `Bearer ${authorization.replace(/^Bearer +/i, '')}` }
      : undefined;
    return { url: url.href, headers: mergeHeaders(headers, bearer) };
  } catch (error) {
    const message = `The headers of ${label} cannot be sent: ${messageOf(error)}.`;
    throw new GatewayError('invalid_value', message, { param: 'tools' });
  }
}

function covers(allowed: URL, url: URL): boolean {
  if (url.origin !== allowed.origin || url.protocol !== allowed.protocol) return false;
  if (url.username || url.password || PATH_ESCAPE.test(url.pathname)) return false;
  const segments = url.pathname.split('/');
  const required = allowed.pathname.replace(/\/$/, '').split('/');
  return required.every((segment, index) => segments[index] === segment);
}
