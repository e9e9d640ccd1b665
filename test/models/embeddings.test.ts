import { expect, test } from 'vitest';
import { describeServer, SERVER_TYPES } from './support/servers.ts';
import { WIDTH } from './support/wired-model.ts';

const model = 'local/clerk';
const strict = { routing: { breaker: { failures: 1 } } };
const embed = (gateway, body) => gateway.request('POST', '/v1/embeddings', { model, input: 'Hi', ...body });
const stateAt = async (gateway) => (await gateway.request('GET', '/v1/providers')).body.data[0].state;

for (const type of SERVER_TYPES) {
  describeServer(
    type,
    ({ connect, provider }) => {
      test.each([type, 'openai-responses'])(
        "as %s, the SDK gets the server's own vectors, in order",
        async (dialect) => {
          const { gateway } = await connect(dialect);
          const input = ['Welcome', 'That is', 'Other words.'];
          const body = JSON.stringify({ model: 'clerk', input });
          const own = await (
            await fetch(`${provider().base_url}/embeddings`, { method: 'POST', body })
          ).json();
          const expected = own.data.map(({ embedding }) => embedding.map(Math.fround));
          expect(new Set(expected.map(String)).size).toBe(3);

          for (const encoding_format of [undefined, 'float']) {
            const { data, usage } = await gateway.client.embeddings.create({ model, input, encoding_format });
            expect(data.map(({ embedding }) => embedding.map(Math.fround))).toEqual(expected);
            expect(usage.prompt_tokens).toBe(own.usage.prompt_tokens);
          }
        },
      );

      test('a list longer than one batch comes back whole', async () => {
        const { gateway } = await connect();
        const input = Array.from({ length: 260 }, (_, n) => (n % 7 ? 'Welcome' : 'That is'));

        const { data } = await gateway.client.embeddings.create({ model, input });
        expect(data[0].embedding).not.toEqual(data[1].embedding);
        expect(data.map(({ embedding }) => embedding)).toEqual(
          input.map((_, n) => data[n % 7 ? 1 : 0].embedding),
        );
      });

      test('dimensions and token ids are honoured or refused', async () => {
        const { gateway } = await connect();
        const { body: shorter } = await embed(gateway, { dimensions: 16 });
        const { body: ids } = await embed(gateway, { input: [[5, 6], [7]] });

        if (type === 'ollama') {
          expect(shorter.data[0].embedding).toHaveLength(16);
          expect(ids.error.code).toBe('upstream_rejected');
        } else {
          expect(shorter.error).toMatchObject({ code: 'unsupported_parameter', param: 'dimensions' });
          expect(ids.data.map(({ embedding }) => embedding.length)).toEqual([WIDTH, WIDTH]);
        }
      });

      test('an input that is too long does the target no harm', async () => {
        const { gateway } = await connect(type, strict);

        const { body } = await embed(gateway, { input: 'word '.repeat(600) });
        if (type === 'ollama') expect(body.usage.prompt_tokens).toBeLessThan(3000);
        else expect(body.error.code).toBe('context_length_exceeded');
        expect(await stateAt(gateway)).toBe('healthy');
      });
    },
    { embeds: true },
  );
}

describeServer('llamacpp', ({ connect }) => {
  test('without --embeddings it refuses, and goes on answering', async () => {
    const { gateway, ask } = await connect('llamacpp', strict);

    expect((await embed(gateway)).body.error).toMatchObject({
      code: 'unsupported_parameter',
      message: expect.stringContaining('--embeddings'),
    });
    expect(await stateAt(gateway)).toBe('healthy');
    expect((await ask()).status).toBe('completed');
  });
});

describeServer('ollama', ({ connect }) => {
  test('a chat model gives vectors too', async () => {
    const { gateway } = await connect();

    expect((await embed(gateway)).body.data[0].embedding).toHaveLength(WIDTH);
  });
});
