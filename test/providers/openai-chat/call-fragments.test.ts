import { expect, test } from 'vitest';
import { functionTool, itemsOf } from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';
import { chunk, DONE, streamOf } from './chunks.ts';

const tools = ['ping', 'pong'].map(functionTool);
const piece = (index, id, name, args) => ({
  tool_calls: [{ index, id, function: { name, arguments: args } }],
});
const _ = undefined;
const [ONE, TWO] = ['{"n":1}', '{"n":2}'];

test.each(
  Object.entries({
    'one index for both': [
      [0, 'a', 'ping', ONE],
      [0, 'b', 'ping', TWO],
    ],
    'no index': [
      [_, 'a', 'ping', '{"n"'],
      [_, _, _, ':1}'],
      [_, 'b', 'ping', '{"n"'],
      [_, _, _, ':2}'],
    ],
    'no id': [
      [0, _, 'ping', ONE],
      [1, _, 'ping', TWO],
    ],
    'neither index nor id': [
      [_, _, 'ping', ONE],
      [_, _, 'ping', TWO],
    ],
    'one id for both': [
      [0, 'a', 'ping', ONE],
      [1, 'a', 'ping', TWO],
    ],
    'the name late': [
      [0, 'a', _, '{"n"'],
      [0, _, 'ping', ':1}'],
      [1, 'b', '', TWO],
      [1, _, 'ping', ''],
    ],
    'the name on every fragment': [
      [0, 'a', 'ping', '{"n"'],
      [0, 'a', 'ping', ':1}'],
      [1, 'b', 'ping', TWO],
    ],
    'a new id on every fragment': [
      [0, 'a', 'ping', '{"n"'],
      [0, 'b', _, ':1}'],
      [1, 'c', 'ping', TWO],
    ],
    'fragments interleaved': [
      [0, 'a', 'ping', '{"n"'],
      [1, 'b', 'ping', '{"n"'],
      [1, _, _, ':2}'],
      [0, _, _, ':1}'],
    ],
    'the arguments repeated at the end': [
      [0, 'a', 'ping', '{"n"'],
      [0, _, _, ':1}'],
      [0, 'a', 'ping', ONE],
      [1, 'b', 'ping', TWO],
    ],
    'objects for arguments': [
      [0, 'a', 'ping', { n: 1 }],
      [1, 'b', 'ping', { n: 2 }],
    ],
  }),
)('two calls with %s come out as two whole calls', async (_name, fragments) => {
  const { upstream, stream } = await startTarget('openai-chat');
  upstream.reply(streamOf(fragments.map((fragment) => piece(...fragment))));

  const { response } = await stream({ tools });

  expect(response.output).toMatchObject(
    [ONE, TWO].map((args) => ({ name: 'ping', arguments: args, status: 'completed' })),
  );
  expect(new Set(response.output.map(({ call_id }) => call_id)).size).toBe(2);
});

test.each([
  ['a nested value that looks like a new start', ['{"n":', ONE, '}'], `{"n":${ONE}}`],
  ['the same, and then all once more', ['{"n":', `${ONE}}`, `{"n":${ONE}}`], `{"n":${ONE}}`],
  ['a placeholder in one piece with the rest', [`{}${ONE}`], ONE],
  ['nothing but null', ['null'], '{}'],
])('arguments are read from %s', async (_name, pieces, meant) => {
  const { upstream, stream } = await startTarget('openai-chat');
  upstream.reply(streamOf([piece(0, 'a', 'ping'), ...pieces.map((args) => piece(0, _, _, args))]));

  expect((await stream({ tools })).response.output).toMatchObject([{ arguments: meant }]);
});

test('two calls without arguments at one index stay two', async () => {
  const { upstream, ask } = await startTarget('openai-chat');
  upstream.reply(
    streamOf([piece(0, 'a', 'ping', '{}'), piece(0, 'b', 'ping', '{}'), piece(0, 'c', 'pong', '')]),
  );

  const { output } = await ask({ tools });

  expect(output.map(({ name, arguments: args }) => name + args)).toEqual(['ping{}', 'ping{}', 'pong{}']);
});

test('text in the middle of a call follows it, and white space around calls makes no message', async () => {
  const { upstream, stream } = await startTarget('openai-chat');
  upstream.reply(
    streamOf([
      { content: '\n\n' },
      piece(0, 'a', 'ping', '{"n"'),
      { content: 'On it.' },
      piece(0, _, _, ':1}'),
    ]),
  );

  const { response } = await stream({ tools });

  expect(response.output).toMatchObject([{ arguments: ONE }, { content: [{ text: 'On it.' }] }]);
});

test.each([
  ['without a name', streamOf([piece(0, 'a', _, ONE)]), 'without a name'],
  [
    'that stops halfway, followed by [DONE]',
    { frames: [chunk(piece(0, 'a', 'ping', '{"n"')), DONE] },
    'unfinished',
  ],
])('a call %s fails the response', async (_name, answer, cause) => {
  const { upstream, create } = await startTarget('openai-chat');
  upstream.reply(answer);

  const { status, body } = await create({ tools });

  expect(status).toBe(502);
  expect(body.error.message).toContain(cause);
});

test('a whole call stands when the server gives no finish reason', async () => {
  const { upstream, ask } = await startTarget('openai-chat');
  upstream.reply({ frames: [chunk(piece(0, 'a', 'ping', ONE)), DONE] });

  expect(itemsOf(await ask({ tools }), 'function_call')).toMatchObject([
    { arguments: ONE, status: 'completed' },
  ]);
});

test('the token limit leaves a finished call completed and the cut one last', async () => {
  const { upstream, stream } = await startTarget('openai-chat');
  upstream.reply(streamOf([piece(0, 'a', 'ping', ONE), piece(1, 'b', 'ping', '{"n"')], 'length'));

  const { response } = await stream({ tools });

  expect(response.output.map(({ status }) => status)).toEqual(['completed', 'incomplete']);
});
