import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { OAuthError, requireBearerAuth } from '@modelcontextprotocol/server';
import Provider from 'oidc-provider';
import { onTestFinished, vi } from 'vitest';
import { listed, readOnly, startMcpServer } from './mcp-servers.ts';

/** With the characters that HTTP Basic must encode. */
export const OAUTH = { client_id: 'sluice:1', client_secret: 'a+secret/with%41=0123456789' };
export const TOKEN_LIFE_MS = 600_000;

/** The real `oidc-provider`, for the client credentials grant. `grants` has each token that it gave. */
export async function startTokenProvider({ method = 'client_secret_basic' } = {}) {
  let provider;
  let serve;
  const requests = [];
  const grants = [];
  const server = createServer((request, reply) => {
    requests.push(request);
    serve(request, reply);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const issuer = `http://127.0.0.1:${port}`;
  const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' });

  function setSecret(client_secret) {
    // It warns each time that it keeps its records in memory.
    const warning = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const client = {
      grant_types: ['client_credentials'],
      response_types: [],
      id_token_signed_response_alg: 'ES256',
    };
    provider = new Provider(issuer, {
      clients: [{ ...OAUTH, client_secret, token_endpoint_auth_method: method, ...client }],
      clientAuthMethods: [method],
      jwks: { keys: [key] },
      ttl: { ClientCredentials: TOKEN_LIFE_MS / 1000 },
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: { getResourceServerInfo: (_, audience) => ({ audience, scope: 'read write' }) },
      },
    });
    warning.mockRestore();
    provider.on('grant.success', ({ body }) => grants.push(body));
    serve = provider.callback();
  }
  setSecret(OAUTH.client_secret);

  function stop() {
    server.close();
    server.closeAllConnections();
  }
  onTestFinished(stop);
  const find = (token) => provider.ClientCredentials.find(token);
  return {
    issuer,
    requests,
    grants,
    find,
    setSecret,
    revokeAll: () =>
      Promise.all(grants.map(async ({ access_token }) => (await find(access_token))?.destroy())),
    stop,
    start: () => once(server.listen(port, '127.0.0.1'), 'listening'),
  };
}

/** An MCP server behind the official bearer check, which takes `provider`'s tokens for itself, and `names` an issuer. */
export async function startProtectedServer(provider, options = {}) {
  const {
    names = provider.issuer,
    metadataPath = '/.well-known/oauth-protected-resource/mcp',
    before,
  } = options;
  async function verifyAccessToken(token) {
    const found = await provider.find(token);
    if (found?.aud !== server.url) throw new OAuthError('invalid_token', 'Unknown token');
    return { token, clientId: found.clientId, scopes: [...found.scopes], expiresAt: found.exp };
  }
  async function intercept(request, response) {
    if (await before?.(request, response)) return true;
    if (request.url === metadataPath) {
      const metadata = {
        resource: server.url,
        authorization_servers: [names],
        scopes_supported: ['read', 'write'],
      };
      return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(metadata));
    }
    if (request.url !== '/mcp') return response.writeHead(404).end();
    const verdict = await requireBearerAuth({
      verifier: { verifyAccessToken },
      requiredScopes: request.body.includes('"erase"') ? ['write'] : [],
      resourceMetadataUrl: server.origin + metadataPath,
    })(new Request(server.url, { headers: request.headers }));
    if (!(verdict instanceof Response)) return false;
    return response.writeHead(verdict.status, Object.fromEntries(verdict.headers)).end(await verdict.text());
  }
  const server = await startMcpServer({ tools: [readOnly('look'), listed('erase')], ...options, intercept });
  return server;
}
