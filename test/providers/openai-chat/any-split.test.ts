import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOf } from '../../support/shop.ts';
import { functionTool, itemsOf } from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';
import { chunk, DONE, frame } from './chunks.ts';

const NAMES = ['get_order', 'get_order_refund', 'ping'];
const tools = NAMES.map(functionTool);
const RUNS = { numRuns: 150 };

const cuts = fc.array(fc.nat(), { maxLength: 6 });

function split(whole, places) {
  const ends = [...new Set(places.map((place) => place % (whole.length + 1)))].toSorted((a, b) => a - b);
  return [0, ...ends].map((start, n) => whole.slice(start, ends[n])).filter((piece) => piece.length > 0);
}

const soFar = (pieces) => pieces.map((_, n) => pieces.slice(0, n + 1).join(''));

/** Keeps each list's own order. */
function interleave(lists, turns) {
  const left = lists.map((list) => [...list]);
  return lists.flat().map((_, n) => {
    const waiting = left.filter((list) => list.length > 0);
    return waiting[(turns[n] ?? 0) % waiting.length].shift();
  });
}

/** The ways in which servers send a call's arguments. */
const HABITS = {
  'in pieces': (pieces) => pieces,
  'after a placeholder': (pieces) => ['{}', ...pieces],
  'after null': (pieces) => ['null', ...pieces],
  'before a placeholder': (pieces) => [...pieces, '{}'],
  'and once more whole': (pieces) => [...pieces, pieces.join('')],
  'all so far each time': soFar,
};

// One key throughout makes a nested value look like the arguments starting again.
const { object } = fc.letrec((tie) => ({
  object: fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { maxKeys: 2 }),
  value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(1, null, '', '{}', 'Tromsø}', [{}]), tie('object')),
}));

const calls = fc.array(
  fc.record({
    name: fc.constantFrom(...NAMES),
    args: object.map((value) => JSON.stringify(value)),
    nameCuts: cuts,
    argumentCuts: cuts,
    habit: fc.constantFrom(...Object.keys(HABITS)),
    repeats: fc.subarray(['id', 'name']),
  }),
  { minLength: 1, maxLength: 3 },
);

function fragmentsOf({ name, args, nameCuts, argumentCuts, habit, repeats }, index) {
  const id = `call_${index}`;
  const again = (field, value) => (repeats.includes(field) ? value : undefined);
  return [
    ...split(name, nameCuts).map((piece) => ({ name: piece })),
    ...HABITS[habit](split(args, argumentCuts)).map((piece) => ({
      name: again('name', name),
      arguments: piece,
    })),
  ].map((called, n) =>
    chunk({ tool_calls: [{ index, id: n === 0 ? id : again('id', id), function: called }] }),
  );
}

test('calls come out as they were meant, however they are split, padded, repeated and interleaved', async () => {
  const { upstream, stream } = await startTarget('openai-chat');

  await fc.assert(
    fc.asyncProperty(calls, fc.array(fc.nat()), async (meant, turns) => {
      const fragments = interleave(meant.map(fragmentsOf), turns);
      upstream.reply({ frames: [[...fragments, chunk({}, 'tool_calls'), DONE].join('')] });

      // The stream's checker holds the deltas to the items.
      const { response } = await stream({ tools });

      const made = itemsOf(response, 'function_call').toSorted((a, b) => a.call_id.localeCompare(b.call_id));
      expect(made.map((call) => [call.name, call.arguments, call.status])).toEqual(
        meant.map(({ name, args }) => [name, args, 'completed']),
      );
    }),
    RUNS,
  );
});

const counted = (prompt_tokens, completion_tokens, more) => ({
  prompt_tokens,
  completion_tokens,
  total_tokens: prompt_tokens + completion_tokens,
  ...more,
});
const CACHED = { prompt_tokens_details: { cached_tokens: 30 } };

/** The ways in which servers report 40 tokens in, 30 of them cached, and 7 out. */
const REPORTS = [
  [counted(40, 7, CACHED)],
  [counted(40, 7, CACHED), counted(40, 7, CACHED)],
  [counted(40, 7, CACHED), counted(40, 7)],
  [counted(0, 0), counted(40, 7, CACHED), counted(0, 0)],
  [counted(40, 1, CACHED), counted(40, 4), counted(40, 7)],
  [counted(40, 0, CACHED), counted(0, 7)],
];
const PLACES = [
  (usage) => ({ choices: [], usage }),
  (usage) => ({ choices: [{ delta: {} }], x_groq: { usage } }),
  (usage) => ({ choices: [{ delta: {}, usage }] }),
];

test('text, reasoning and usage survive any order of their chunks, and any split of the bytes', async () => {
  const { upstream, stream } = await startTarget('openai-chat');
  const [THOUGHT, TEXT] = ['Størst "først".', 'Blåbær, 東京\n"and" \\ more.'];
  const anAnswer = fc.record({
    textCuts: cuts,
    byteCuts: cuts,
    turns: fc.array(fc.nat()),
    reports: fc.constantFrom(...REPORTS),
    place: fc.constantFrom(...PLACES),
    sumsUp: fc.boolean(),
  });

  await fc.assert(
    fc.asyncProperty(anAnswer, async ({ textCuts, byteCuts, turns, reports, place, sumsUp }) => {
      const message = sumsUp ? { content: TEXT, reasoning_content: THOUGHT } : undefined;
      const said = [
        ...split(THOUGHT, textCuts).map((reasoning_content) => chunk({ reasoning_content })),
        ...split(TEXT, textCuts).map((content) => chunk({ content })),
        frame({ choices: [{ message, finish_reason: 'stop' }] }),
      ];
      const usage = reports.map((report) => frame(place(report)));
      upstream.reply({
        frames: split(Buffer.from(interleave([said, usage], turns).join('') + DONE), byteCuts),
      });

      const { response } = await stream();

      expect(response.output).toMatchObject([{ summary: [{ text: THOUGHT }] }, { type: 'message' }]);
      expect(textOf(response)).toBe(TEXT);
      expect(response.usage).toMatchObject({
        input_tokens: 40,
        input_tokens_details: { cached_tokens: 30 },
        output_tokens: 7,
      });
    }),
    RUNS,
  );
});
