import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { declared, startWithTools } from './support/app.ts';
import { readOnly, says, startMcpServer } from './support/mcp-servers.ts';
import { startService } from './support/service.ts';

const PLANTED = 'planted-credential';
const debug = { server: { log_level: 'debug' } };

/** Checks the responses, their stored copies, the model's requests, the log and the store's files. */
async function expectNoLeak({ gateway, upstream }, responses) {
  const stored = await Promise.all(responses.map(({ id }) => gateway.request('GET', `/v1/responses/${id}`)));
  await gateway.close();
  const data = join(gateway.directory, 'data');
  const files = readdirSync(data)
    .map((name) => readFileSync(join(data, name), 'latin1'))
    .join();
  expect(files).toContain(responses[0].id);
  const places = {
    responses,
    stored,
    model: upstream.requests.map(({ text }) => text),
    logs: gateway.logs,
    files,
  };
  const leaking = Object.keys(places).filter((place) => JSON.stringify(places[place]).includes(PLANTED));
  expect(leaking).toEqual([]);
}

it("keeps a request's own credentials to its MCP server, across a suspension", async () => {
  const answer = () => ({ ...says(`Bad token ${PLANTED}-1`), isError: true });
  const server = await startMcpServer({ tools: [readOnly('look')], answer });
  const app = await startWithTools({}, { config: { ...debug, mcp: { allowed_urls: [server.url] } } });
  const credentials = { authorization: `${PLANTED}-1`, headers: { 'x-key': `${PLANTED}-2` } };
  const { response } = await app.stream(
    'look',
    {},
    declared('own', { server_url: server.url, ...credentials }),
  );
  const resumed = await app.gateway.resume(response.id, { approved: true });
  expect(server.received('tools/call')[0].headers['x-key']).toBe(`${PLANTED}-2`);
  expect(app.seen()).toContain('Bad token [redacted]');
  await expectNoLeak(app, [response, resumed.body]);
});

it('runs an approved call with the token that comes with the approval, if the first has expired', async () => {
  let valid = 'first';
  const intercept = ({ headers }, response) =>
    headers.authorization !== `Bearer ${valid}` && response.writeHead(401).end();
  const server = await startMcpServer({ tools: [readOnly('look')], intercept });
  const app = await startWithTools({}, { config: { mcp: { allowed_urls: [server.url] } } });
  const tools = () => declared('own', { server_url: server.url, authorization: valid });
  const { id, output } = await app.run('look', {}, tools());
  valid = 'second';
  const input = [{ type: 'mcp_approval_response', approval_request_id: output.at(-1).id, approve: true }];
  const changes = { context: { look: { user: 'other' } } };
  const { body } = await app.gateway.create(
    app.request({ previous_response_id: id, input, ...tools(), ...changes }),
  );
  expect(app.seen()).toContain('ran look');
  expect(body.gateway.warnings).toEqual([
    "A suspended run keeps its context; this request's change was not made.",
  ]);
});

it("keeps a credential in a server_url's query to that server", async () => {
  const server = await startMcpServer({ tools: [readOnly('look')] });
  const app = await startWithTools({}, { config: { ...debug, mcp: { allowed_urls: [server.url] } } });
  const response = await app.run('look', {}, declared('own', { server_url: `${server.url}?key=${PLANTED}` }));
  const resumed = await app.gateway.resume(response.id, { approved: true });
  expect(server.received('tools/call')[0].url).toContain(PLANTED);
  await expectNoLeak(app, [response, resumed.body]);
});

it('hides configured credentials that a service or server quotes as it fails', {
  tags: 'system',
}, async () => {
  const refusing = await startService(({ headers }, response) =>
    response.writeHead(401).end(`Not ${headers.authorization}`),
  );
  const headers = { authorization: `Bearer ${PLANTED}` };
  const args = ['-e', 'console.error("Not", process.env.TOKEN)'];
  const toolsets = {
    crm: { type: 'http', headers, tools: { find: { url: refusing.url } } },
    remote: { type: 'mcp', url: refusing.url, headers },
    child: { type: 'mcp', command: process.execPath, args, env: { TOKEN: PLANTED } },
  };
  const app = await startWithTools(toolsets, { config: debug });
  const tools = Object.keys(toolsets).map((label) => ({ type: 'mcp', server_label: label }));
  const response = await app.run('find', {}, { tools });
  expect(app.seen()).toContain('HTTP 401: Not [redacted]');
  expect(app.gateway.logs).toContainEqual(expect.objectContaining({ stderr: 'Not [redacted]\n' }));
  await expectNoLeak(app, [response]);
});
