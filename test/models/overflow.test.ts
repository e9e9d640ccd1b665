import { expect, test } from 'vitest';
import { textOf } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';
import { SAYS } from './support/lines.ts';
import { describeServer, WINDOW } from './support/servers.ts';

const words = (count) => 'word '.repeat(count);
const turns = (count) =>
  Array.from({ length: count }, (_, n) => ({ role: n % 2 ? 'assistant' : 'user', content: words(60) }));
const TOO_LONG = [
  ['one long message', words(3000)],
  ['many short ones', turns(51)],
];
const sized = { model: 'local/clerk', context_window: WINDOW };

describeServer('llamacpp', ({ connect }) => {
  test.each(TOO_LONG)('%s is refused as too long', async (_shape, input) => {
    const { create } = await connect();

    expect((await create({ input })).body.error.code).toBe('context_length_exceeded');
  });
});

describeServer('ollama', ({ connect }) => {
  const CUT = [expect.stringContaining('cut the prompt')];

  test.each([...TOO_LONG, ['one a little too long', words(450)]])(
    'with no window configured, %s gets a warning',
    async (_shape, input) => {
      const { ask } = await connect();

      expect((await ask({ input })).gateway.warnings).toEqual(CUT);
    },
  );

  test('a prompt that fits gets none, also when the server has it cached', async () => {
    const { ask } = await connect('ollama', { models: { small: { targets: [sized] } } });

    for (const input of [words(380), words(380), turns(5), turns(5)])
      expect((await ask({ model: 'small', input })).gateway.warnings).toEqual([]);
  });

  test.each(TOO_LONG)(
    'with its window configured, %s is refused, or goes to a larger one',
    async (_shape, input) => {
      const larger = await startUpstream();
      larger.reply('I read it all.');
      const { ask, create } = await connect('ollama', {
        providers: { larger: larger.provider },
        models: { small: { targets: [sized] }, both: { targets: [sized, 'larger/m'] } },
      });

      expect((await create({ model: 'small', input })).body.error.code).toBe('context_length_exceeded');
      expect(textOf(await ask({ model: 'both', input }))).toBe('I read it all.');
    },
  );

  test('truncation auto still gets an answer', async () => {
    const { ask } = await connect('ollama', { models: { small: { targets: [sized] } } });

    const response = await ask({ model: 'small', input: turns(51), truncation: 'auto' });

    expect(textOf(response)).toBe(SAYS.welcome);
    expect(response.gateway.warnings).toContainEqual(expect.stringContaining('oldest items were left out'));
  });
});
