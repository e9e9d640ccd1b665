import fc from 'fast-check';
import { expect, it } from 'vitest';
import { StopSequences } from '../../src/routing/step/stop-sequences.ts';
import { startFleet, textOf } from './support/fleet.ts';

const price = { input: 1, output: 1 };

it.each(['openai-responses', 'openai-chat', 'anthropic', 'gemini', 'bedrock'])(
  'an answer from %s ends before its stop sequence',
  async (dialect) => {
    const { a, gateway } = await startFleet({ dialects: { a: dialect } });
    a.always({ text: ['One, tw', 'o. EN', 'D three'], calls: [{ name: 'ping' }], usage: { output: 77 } });
    const request = { model: 'chat', messages: [{ role: 'user', content: 'Count.' }], stop: ['END', 'two!'] };
    const { body } = await gateway.request('POST', '/v1/chat/completions', request);
    expect(body.choices).toMatchObject([{ message: { content: 'One, two. ' }, finish_reason: 'stop' }]);
    expect(body.choices[0].message.tool_calls).toBeUndefined();
    expect(body.usage.completion_tokens).toBe(77);
    expect(body.gateway).toMatchObject({ stop_sequence: 'END', warnings: [] });
  },
);

it('a model that goes on and on is hung up on, and its usage estimated', async () => {
  const { a, stream } = await startFleet({ alias: { targets: [{ model: 'a/m', price }] } });
  a.always({ text: ['One. END', ' and more'], ending: 'hang' });
  const { response } = await stream({ stop: 'END' });
  expect([response.status, textOf(response)]).toEqual(['completed', 'One. ']);
  expect(response.usage.output_tokens).toBe(5);
  expect(response.gateway.cost_usd).toBeGreaterThan(0);
  expect(response.gateway.warnings).toEqual([expect.stringContaining('Usage and cost are estimates')]);
  expect(await a.requests[0].closed).toEqual({ finished: false });
});

it('an answer that begins with the sequence is empty, and no failure', async () => {
  const { a, stream } = await startFleet();
  a.always('END of it');
  const { response, tried } = await stream({ stop: 'END' });
  expect([response.status, response.output, tried]).toEqual(['completed', [], ['a']]);
});

it('however the text is split, all before the sequence is passed on and nothing after', () => {
  const text = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b', '😀'), minLength, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(text(1)), text(1), (deltas, sequence) => {
      let passed = '';
      const stops = new StopSequences([sequence], ({ delta }) => {
        passed += delta;
      });
      for (const delta of deltas) stops.write({ type: 'text', delta });
      stops.release();
      const [before, ...after] = deltas.join('').split(sequence);
      expect([passed, stops.found]).toEqual([before, after.length > 0 ? sequence : undefined]);
    }),
  );
});
