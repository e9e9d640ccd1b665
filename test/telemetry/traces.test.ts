import { afterEach, expect, it, vi } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { calls, lookup, refund, startShop } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';
import { describeEachStore } from '../support/stores.ts';
import { startUpstream } from '../support/upstream.ts';
import { readOnly, says, startMcpServer } from '../tools/support/mcp-servers.ts';
import { newTrace, startCollector } from './collector.ts';

const plain = { model: 'main/m', input: 'Private question.' };
const [SERVER, CLIENT, ERROR] = [2, 3, 2];

afterEach(() => vi.unstubAllEnvs());

function startWith(env, more) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return startShop(more);
}

describeEachStore('traces', (storeConfig) => {
  it('follow a run across a suspension and a restart, and hold nothing that was said', async () => {
    const collector = await startCollector();
    const broken = await startUpstream();
    broken.always({ status: 429, headers: { 'retry-after': '50' }, body: { error: { message: 'Private' } } });
    const more = { providers: { broken: broken.provider }, alias: { targets: ['broken/b', 'main/m'] } };
    const shop = await startWith(collector.env, { ...storeConfig(), ...more });
    const [asking, deciding] = [newTrace('a'), newTrace('d')];
    const fields = { input: 'Private', instructions: 'Private', temperature: 0.5 };
    const { id, suspension } = await shop.ask([lookup('Private'), refund()], fields, asking);
    await shop.gateway.request('GET', '/healthz');
    await shop.gateway.close();
    expect(shop.gateway.logs.find(({ msg }) => msg === 'request').trace_id).toBe(asking.traceId);
    const other = await shop.another({ models: { support: { targets: ['main/m'], toolsets: ['shop'] } } });
    await other.resume(id, { approved: true }, deciding);
    await other.close();

    const { spans, tree } = collector;
    expect(tree(asking.spanId)).toEqual([
      ['POST /v1/responses', ['invoke_agent support', ['chat b'], ['chat m'], ['execute_tool lookup']]],
    ]);
    expect(tree(deciding.spanId)).toEqual([
      ['POST /v1/responses/:id/resume', ['invoke_agent support', ['chat m'], ['execute_tool refund']]],
    ]);
    expect(spans).toHaveLength(9);

    const find = ({ traceId }, name) =>
      spans.find((span) => span.traceId === traceId && span.name.startsWith(name));
    const suspended = find(asking, 'invoke_agent');
    const links = [{ traceId: asking.traceId, spanId: suspended.spanId }];
    expect(suspended.attributes).toMatchObject({
      'gen_ai.response.id': id,
      'sluice.suspension.id': suspension.id,
    });
    expect(find(deciding, 'invoke_agent')).toMatchObject({ links, resource: { 'service.name': 'sluice' } });
    expect(find(deciding, 'POST')).toMatchObject({
      links,
      kind: SERVER,
      attributes: { 'http.response.status_code': 200 },
    });
    expect(find(asking, 'chat b')).toMatchObject({
      status: { code: ERROR },
      attributes: { 'error.type': 'rate_limited' },
    });
    expect(find(asking, 'chat m')).toMatchObject({
      kind: CLIENT,
      attributes: {
        'gen_ai.operation.name': 'chat',
        'gen_ai.provider.name': 'openai',
        'gen_ai.request.model': 'm',
        'gen_ai.request.temperature': 0.5,
        'gen_ai.usage.input_tokens': 10,
        'gen_ai.usage.output_tokens': 5,
        'gen_ai.response.finish_reasons': ['tool_calls'],
      },
    });
    expect(find(deciding, 'execute_tool').attributes).toMatchObject({
      'gen_ai.tool.name': 'refund',
      'gen_ai.tool.call.id': suspension.calls[0].call_id,
    });
    expect(collector.exports.map(({ bytes }) => bytes).join()).not.toMatch(/Private|A7|Done|upstream-key/);
  });

  it('keep background runs, sub-agents and WebSocket turns under the request that began them', async () => {
    const collector = await startCollector();
    const clerk = { type: 'agent', model: 'main/small', description: 'Helps.' };
    const more = { ...storeConfig(), toolsets: { clerk }, alias: { toolsets: ['clerk'] } };
    const { gateway, upstream } = await startWith(collector.env, more);
    const [background, socket, unsampled] = [newTrace('b'), newTrace('c'), newTrace('e', '00')];
    upstream.reply(calls({ name: 'clerk', arguments: { input: 'Private' } }));
    await gateway.stream('/v1/responses', { ...plain, model: 'support', background: true }, background);
    await (await openSocket(gateway, socket)).turn(plain);
    await gateway.create(plain, unsampled);
    await gateway.create(plain, { headers: { traceparent: 'nonsense' } });
    await gateway.close();

    const { tree, spans } = collector;
    const run = ['invoke_agent main/m', ['chat m']];
    expect(tree(background.spanId)).toEqual([
      [
        'POST /v1/responses',
        ['invoke_agent support', ['chat m'], ['chat m'], ['invoke_agent clerk', ['chat small']]],
      ],
    ]);
    expect(tree(socket.spanId)).toEqual([['GET /v1/responses'], ['WS /v1/responses', run]]);
    expect(tree(undefined)).toEqual([['POST /v1/responses', run]]);
    expect(spans.filter(({ traceId }) => traceId === unsampled.traceId)).toEqual([]);
  });
});

it('sends protobuf by default, with the standard headers and service name, before SIGTERM ends it', {
  tags: 'system',
}, async () => {
  const { exports, endpoint } = await startCollector();
  const env = { ...endpoint, OTEL_SERVICE_NAME: 'edge-gateway', OTEL_EXPORTER_OTLP_HEADERS: 'x-team=ops' };
  const { gateway } = await startShop({}, { start: spawnGateway, env });
  const trace = newTrace('a');
  await gateway.create(plain, trace);
  expect(await gateway.close()).toMatchObject({ code: 0 });
  expect(exports[0]).toMatchObject({
    url: '/v1/traces',
    headers: { 'content-type': 'application/x-protobuf', 'x-team': 'ops' },
  });
  const sent = Buffer.concat(exports.map(({ bytes }) => bytes));
  for (const part of ['edge-gateway', 'chat m', Buffer.from(trace.traceId, 'hex')])
    expect(sent.includes(part)).toBe(true);
});

it("cuts a name from a caller's own MCP server that is too long for a span", async () => {
  const { env, spans } = await startCollector();
  const mcp = await startMcpServer({ tools: [readOnly('t'.repeat(1000))], answer: () => says('ok') });
  const { gateway, upstream } = await startWith(env, { mcp: { allowed_urls: [mcp.url] } });
  upstream.reply(({ body }) => calls({ name: body.tools[0].function.name }));
  const tools = [{ type: 'mcp', server_label: 'own', server_url: mcp.url, require_approval: 'never' }];
  await gateway.create({ ...plain, tools });
  await gateway.close();
  const { name, attributes } = spans.find((span) => span.name.startsWith('execute_tool'));
  expect([name.length, attributes['gen_ai.tool.name'].length]).toEqual([256, 256]);
});

it('goes on serving when the collector refuses, and says that spans were lost', async () => {
  const { gateway } = await startWith({ ...(await startCollector(401)).env, OTEL_BSP_SCHEDULE_DELAY: '10' });
  await gateway.create(plain);
  await expect
    .poll(() => gateway.logs)
    .toContainEqual(expect.objectContaining({ msg: 'Some spans could not be sent' }));
  expect((await gateway.create(plain)).status).toBe(200);
});

it.each([
  [{ OTEL_SDK_DISABLED: 'true' }, []],
  [{ OTEL_TRACES_EXPORTER: 'none' }, []],
  [{ OTEL_TRACES_EXPORTER: 'zipkin' }, [expect.stringMatching(/OTEL_TRACES_EXPORTER must be otlp or none/)]],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, [expect.stringMatching(/must be http\/protobuf or http\/json/)]],
  [
    { OTEL_EXPORTER_OTLP_ENDPOINT: '127.0.0.1' },
    [expect.stringMatching(/must be an http:\/\/ or https:\/\/ URL/)],
  ],
])('serves without traces under %j', async (env, errors) => {
  const collector = await startCollector();
  const { gateway } = await startWith({ ...collector.env, ...env });
  expect((await gateway.create(plain)).status).toBe(200);
  await gateway.close();
  expect(collector.exports).toEqual([]);
  expect(gateway.logs.filter(({ level }) => level >= 50).map(({ msg }) => msg)).toEqual(errors);
});

it('loads no package for traces or webhooks unless they are asked for', { tags: 'system' }, async () => {
  const listLoaded = `process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));`;
  async function loadedWith(env) {
    const files = { 'list.cjs': listLoaded };
    const gateway = await spawnGateway(null, {
      files,
      env: { ...env, NODE_OPTIONS: '--require ./list.cjs' },
    });
    await gateway.create({ model: 'demo', input: 'Hi' });
    await gateway.close();
    return gateway.output();
  }
  expect(await loadedWith({})).not.toMatch(/@opentelemetry|standardwebhooks/);
  expect(await loadedWith((await startCollector()).env)).toMatch(/@opentelemetry/);
});
