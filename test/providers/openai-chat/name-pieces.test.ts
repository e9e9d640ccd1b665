import { describe, expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { functionTool, itemsOf } from '../translation/support/items.ts';
import { chunk, streamOf } from './chunks.ts';

const NAMES = ['get_order', 'get_order_refund', 'refund', 'ping', 'go', 'gogo'];
const piece = (index, id, name, args) => ({
  tool_calls: [{ index, id, function: { name, arguments: args } }],
});
const _ = undefined;
const [ONE, TWO] = ['{"n":1}', '{"n":2}'];
const LONG = JSON.stringify({ text: 'x'.repeat(2000) });
const WHOLE = [`get_order_refund${ONE}`];

/** Each case is the calls that are meant, and then its fragments: index, id, name and arguments. */
// biome-ignore format: a case a line
const READABLE = {
  'two pieces': [WHOLE, [0, 'a', 'get_order', ''], [0, _, '_refund'], [0, _, _, ONE]],
  "a last piece that is a tool's name": [WHOLE, [0, 'a', 'get_order_'], [0, _, 'refund', ONE]],
  'a letter at a time': [WHOLE, ...[...'get_order_refund'].map((letter) => [0, 'a', letter]), [0, _, _, ONE]],
  'no index': [WHOLE, [_, 'a', 'get_order'], [_, _, '_refund'], [_, _, _, ONE]],
  'a new id on each piece': [WHOLE, [0, 'a', 'get_order'], [0, 'b', '_refund'], [0, 'c', _, ONE]],
  'all of it so far': [WHOLE, [0, 'a', 'get_'], [0, _, 'get_order'], [0, _, 'get_order_refund', ONE]],
  'pieces, and then the whole': [WHOLE, [0, 'a', 'get_order'], [0, _, '_refund', ONE], [0, 'a', 'get_order_refund']],
  'a piece amid the arguments': [WHOLE, [0, 'a', 'get_order', '{"n"'], [0, _, '_refund', ':1}']],
  'pieces after the arguments': [WHOLE, [0, 'a', 'get_order', ONE], [0, _, '_ref'], [0, _, 'und']],
  'the whole after the arguments': [WHOLE, [0, 'a', 'get_order', ONE], [0, 'a', 'get_order_refund']],
  'no arguments': [['get_order_refund{}'], [0, 'a', 'get_order'], [0, _, '_refund']],
  'the shorter name on every fragment': [[`get_order${ONE}`], [0, 'a', 'get_order', '{"n"'], [0, 'a', 'get_order', ':1}'], [0, 'a', 'get_order']],
  'parallel calls interleaved': [[...WHOLE, `get_order${TWO}`], [0, 'a', 'get_order'], [1, 'b', 'get_'], [1, _, 'order', TWO], [0, _, _, ONE], [0, _, '_refund']],
  'parallel calls told apart by id': [[...WHOLE, `ping${TWO}`], [_, 'a', 'get_order'], [_, 'b', 'pi'], [_, 'a', '_refund', ONE], [_, 'b', 'ng', TWO]],
  'both tools at one index': [[`get_order${TWO}`, ...WHOLE], [0, 'a', 'get_order', TWO], [0, 'b', 'get_order'], [0, _, '_refund'], [0, _, _, ONE]],
  'both tools without labels': [[`get_order${TWO}`, ...WHOLE], [_, _, 'get_order', TWO], [_, _, 'get_order_refund'], [_, _, _, ONE]],
};

// biome-ignore format: a case a line
const DOUBTFUL = {
  'grows after long arguments were shown': [[0, 'a', 'get_order', LONG], [0, _, '_refund']],
  "grows to no tool's after it was shown": [[0, 'a', 'ping', ONE], [0, _, '_all']],
  'is replaced': [[0, 'a', 'ping', ''], [0, _, 'refund', ONE]],
  'is replaced amid the arguments': [[0, 'a', 'ping', '{"n"'], [0, 'a', 'refund', ':1}']],
  'grows with a second copy of the arguments': [[0, 'a', 'get_order', ONE], [0, 'a', 'get_order_refund', ONE]],
  'may be one call or two': [[0, 'a', 'get_order'], [0, 'b', 'get_order_refund', ONE]],
  'spells two tools': [[0, 'a', 'go'], [0, _, 'go', ONE]],
};

const TOOLS = `export default ${JSON.stringify(NAMES)}.map((name) => ({
  name,
  inputSchema: { type: 'object' },
  execute: (args) => globalThis.ranByName.push(name + JSON.stringify(args)),
}));`;

async function start() {
  globalThis.ranByName = [];
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  const config = {
    providers: { main: upstream.provider },
    routing: { retry: { attempts: 0 } },
    models: { desk: { targets: ['main/m'], toolsets: ['own'] } },
    toolsets: { own: { type: 'module', path: 'tools.js' } },
  };
  return { upstream, gateway: await startGateway(config, { files: { 'tools.js': TOOLS } }) };
}

const CLIENT = { model: 'main/m', input: 'Hi', tools: NAMES.map(functionTool) };
const SERVER = { model: 'desk', input: 'Hi' };
const answerOf = (fragments) => streamOf(fragments.map((fragment) => piece(...fragment)));

test.each(Object.entries(READABLE))('a name is read whole from %s', async (_case, [meant, ...fragments]) => {
  const { upstream, gateway } = await start();
  upstream.reply(answerOf(fragments), answerOf(fragments));

  const { response } = await gateway.stream('/v1/responses', CLIENT);
  await gateway.create(SERVER);

  expect(itemsOf(response, 'function_call').map((call) => call.name + call.arguments)).toEqual(meant);
  expect(globalThis.ranByName.toSorted()).toEqual(meant.toSorted());
});

describe.each(Object.entries(DOUBTFUL))('a name that %s', (_case, fragments) => {
  test('fails the response, and no tool runs', async () => {
    const { upstream, gateway } = await start();
    upstream.reply(answerOf(fragments), answerOf(fragments));

    const { response } = await gateway.stream('/v1/responses', CLIENT);
    const { body } = await gateway.create(SERVER);

    expect(response?.output.filter(({ status }) => status === 'completed') ?? []).toEqual([]);
    expect(body.error.message).toMatch(/and then named it|spell both/);
    expect(globalThis.ranByName).toEqual([]);
  });
});

test.each([
  ['whose name cannot grow', 'ping', '{"n"'],
  ['with long arguments', 'get_order', LONG.slice(0, -2)],
])('a call %s is shown while it streams', async (_case, name, args) => {
  const { upstream, gateway } = await start();
  upstream.reply({ frames: [chunk(piece(0, 'a', name, args))], ending: 'hang' });

  const stream = await gateway.open('/v1/responses', CLIENT);

  expect((await stream.until('response.function_call_arguments.delta')).delta).toBe(args);
  await upstream.close();
});
