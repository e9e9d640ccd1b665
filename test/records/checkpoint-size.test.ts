// @module-tag system
import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command } from '../support/redis-topologies.ts';
import { calls, get, textOf } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';

const MB = 1e6;
const noise = (length) => randomBytes(length / 2).toString('hex');
const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const step = (args = {}) => calls({ name: 'step', arguments: args });
const steps = (count = 10) => many(count, () => step());

const TOOLS = `import { randomBytes } from 'node:crypto';
  export default [{
    name: 'step',
    inputSchema: { type: 'object' },
    contextSchema: { type: 'object' },
    execute({ gives }, { context, setContext }) {
      setContext({ count: (context.count ?? 0) + 1 });
      return gives ? randomBytes(gives / 2).toString('hex') : 'ok';
    },
  }];`;

const messages = (count, more) =>
  many(count, (n) => ({ role: 'user', content: noise(MB / count), ...more?.(n) }));
const field = (length) => ({ type: 'string', description: noise(length) });
const clientTool = (name, count, length) => ({
  type: 'function',
  name,
  parameters: {
    type: 'object',
    properties: Object.fromEntries(many(count, (n) => [`p${n}`, field(length)])),
  },
});

describe.skipIf(!hasRedis)('the checkpoints of a run with a megabyte and ten tool calls', () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
    return () => redis.stop();
  });
  const received = async () =>
    Number(/total_net_input_bytes:(\d+)/.exec(await command(redis, 'info', 'stats'))[1]);

  /** The megabytes that Redis got until the model was asked for its last answer. */
  async function written(fields, script = steps()) {
    const upstream = await startUpstream('openai-chat');
    upstream.always('Done.');
    const config = {
      store: { url: redis.url, prefix: noise(8) },
      secret: noise(32),
      providers: { main: upstream.provider },
      models: {
        agent: { targets: ['main/m'], toolsets: ['own'] },
        lead: { targets: ['main/m'], toolsets: ['helper'] },
      },
      toolsets: {
        own: { type: 'module', path: 'tools.js' },
        helper: { type: 'agent', description: 'Helps.', model: 'agent' },
      },
    };
    const gateway = await startGateway(config, { files: { 'tools.js': TOOLS } });
    const request = {
      model: 'agent',
      input: 'Go.',
      stop_when: { step_count: 20 },
      ...(await fields(gateway)),
    };
    let last;
    upstream.reply(...script, async () => {
      last = await received();
      return 'Done.';
    });
    const first = await received();
    const { id } = (await gateway.create(request)).body;
    await expect.poll(async () => textOf(await get(gateway, `/v1/responses/${id}`))).toBe('Done.');
    return (last - first) / MB;
  }

  it.each(
    Object.entries({
      'one input text': () => ({ input: noise(MB) }),
      'the input of a background run': () => ({ input: noise(MB), background: true }),
      'thousands of items': () => ({ input: messages(4000) }),
      'thousands of items with ids': () => ({ input: messages(2000, (n) => ({ id: `msg_own_${n}` })) }),
      instructions: () => ({ instructions: noise(MB) }),
      'one schema': () => ({ tools: [clientTool('wide', 4000, 220)] }),
      'hundreds of schemas': () => ({ tools: many(500, (n) => clientTool(`tool${n}`, 8, 200)) }),
      'a context that the tool changes': () => ({ context: { step: { file: noise(MB) } } }),
      'a context of many rows': () => ({ context: { step: { rows: many(5000, () => noise(200)) } } }),
      'a chain before it': async (gateway) => ({
        previous_response_id: (await gateway.create({ model: 'main/m', input: messages(2000) })).body.id,
        input: messages(1000).slice(0, 20),
      }),
    }),
  )('write it once when it is in %s', async (_place, fields) => {
    const megabytes = await written(fields);
    expect(megabytes).toBeGreaterThan(0.9);
    // Sealing and the items' own JSON add up to a third, and each checkpoint a few kilobytes.
    expect(megabytes).toBeLessThan(1.8);
  });

  it("write it once when it is in a sub-agent's history", async () => {
    const delegate = calls({ name: 'helper', arguments: { input: 'Go.' } });
    expect(
      await written(() => ({ model: 'lead' }), [delegate, step({ gives: MB }), ...steps(9)]),
    ).toBeLessThan(1.8);
  });

  it("write it once, and its sealed copy for the client once, when it is a tool's result", async () => {
    expect(await written(() => ({}), [step({ gives: MB }), ...steps(9)])).toBeLessThan(2.8);
  });
});
