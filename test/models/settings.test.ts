import { describe, expect, test } from 'vitest';
import { get, textOf, typesOf } from '../support/shop.ts';
import { SAYS, THINK } from './support/lines.ts';
import { describeServer, dialectsOf, SERVER_TYPES } from './support/servers.ts';

const properties = { order: { type: 'string' }, amount: { type: 'number' } };
const tools = [{ type: 'function', name: 'refund', parameters: { type: 'object', properties } }];
const schema = { type: 'object', properties: { open: { type: 'boolean' } }, required: ['open'] };
const FORMATS = [{ type: 'json_object' }, { type: 'json_schema', name: 'hours', schema }];

for (const server of SERVER_TYPES)
  describeServer(server, ({ connect }) => {
    // Ollama holds a model that can reason to a format only once that has reasoned.
    const PLAIN = server === 'ollama' ? { model: 'local/plain' } : {};

    test('its models are listed, by names that work', async () => {
      const { gateway, ask } = await connect();

      const { data } = await get(gateway, '/v1/models');

      const expected = { llamacpp: ['local/clerk'], ollama: ['local/clerk:latest', 'local/plain:latest'] };
      expect(data.map(({ id }) => id).toSorted()).toEqual(expected[server]);
      for (const { id } of data) expect(textOf(await ask({ model: id }))).toBe(SAYS.welcome);
    });

    test('tool_choice none gets words, and no markup of a call', async () => {
      const { ask } = await connect();

      expect(textOf(await ask({ tools, tool_choice: 'none' }))).toBe(SAYS.welcome);
    });

    test.each(FORMATS)('$type is enforced', async (format) => {
      const { ask } = await connect();

      const response = await ask({ text: { format }, ...PLAIN });

      expect([textOf(response), response.gateway.warnings]).toEqual([SAYS.json, []]);
    });

    test.each(FORMATS)('$type does not keep the model from its tools', async (format) => {
      const { ask } = await connect();

      const response = await ask({ tools, text: { format }, ...PLAIN });

      expect(typesOf(response)).toEqual(['function_call']);
      expect(response.gateway.warnings).toEqual([expect.stringContaining('asked for it in words')]);
    });

    test.each([
      [undefined, ['reasoning', 'message']],
      ['high', ['reasoning', 'message']],
      ['none', ['message']],
    ])('the effort %s gives %j', async (effort, types) => {
      const { ask } = await connect();

      const response = await ask({ input: THINK, reasoning: { effort } });

      expect([typesOf(response), textOf(response)]).toEqual([types, SAYS.welcome]);
    });

    describe.each(dialectsOf(server))('spoken to as %s', (type) => {
      test('reasoning comes before the words or the call', async () => {
        const { ask } = await connect(type);

        const spoken = await ask({ input: THINK, stream: true });
        const called = await ask({ input: THINK, stream: true, tools });

        expect(typesOf(spoken)).toEqual(['reasoning', 'message']);
        expect([spoken.output[0].summary[0].text.trim(), textOf(spoken)]).toEqual([
          SAYS.thought,
          SAYS.welcome,
        ]);
        expect(typesOf(called)).toEqual(['reasoning', 'function_call']);
      });

      test.each([false, true])(
        'words that the output limit cuts are incomplete (stream: %s)',
        async (stream) => {
          const { ask } = await connect(type);

          const cut = await ask({ max_output_tokens: 2, stream });

          expect([textOf(cut), cut.incomplete_details]).toEqual([
            'Welcome to the',
            { reason: 'max_output_tokens' },
          ]);
        },
      );

      test('a conversation goes on after the output limit has cut a call', async () => {
        const { ask } = await connect(type);

        const cut = await ask({ tools, max_output_tokens: 4 });
        const next = await ask({ previous_response_id: cut.id, input: 'Never mind.' });

        expect([cut.status, cut.usage.output_tokens]).toEqual(['incomplete', 4]);
        // Spoken to as Anthropic, llama-server puts the call's result after the user's words.
        expect([SAYS.welcome, SAYS.report]).toContain(textOf(next));
      });
    });
  });
