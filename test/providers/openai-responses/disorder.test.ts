import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bounded } from '../../limits/mutations.ts';
import { toFrames } from '../../support/upstreams/openai-responses.ts';
import { functionTool, textOf } from '../translation/support/items.ts';
import { added, done, ended, event, message, startResponses, streamOf } from './support.ts';

const NAMES = ['ping', 'pong'];
const tools = NAMES.map((name) => functionTool(name));
const thought = (text) => ({ type: 'reasoning', summary: [{ type: 'summary_text', text }] });
const call = (name, args) => ({ type: 'function_call', name, arguments: args });

const words = fc.string({
  unit: fc.constantFrom('a', 'b ', 'é', '🙂', '"', '{}', '\n'),
  minLength: 1,
  maxLength: 6,
});
const args = fc.dictionary(fc.constantFrom('a', 'b'), fc.oneof(words, fc.constant({})));

/** Each kind of item: what it says, the item that says it, and the name and field of its events. */
const KINDS = {
  reasoning: {
    says: words.map((text) => `So ${text}`),
    item: thought,
    events: ['reasoning_summary_text', 'text'],
  },
  message: { says: words.map((text) => `Well ${text}`), item: message, events: ['output_text', 'text'] },
  function_call: {
    says: args.map((value) => JSON.stringify(value)),
    item: (said, index) => ({ ...call(NAMES[index % 2], said), call_id: `call_${index}` }),
    events: ['function_call_arguments', 'arguments'],
  },
};

const plans = fc.constantFrom(...Object.keys(KINDS)).chain((kind) =>
  fc.record({
    kind: fc.constant(kind),
    said: KINDS[kind].says,
    cuts: fc.array(fc.boolean()),
    /** How many of its deltas come after the item's end. */
    late: fc.nat(3),
    /** What its end holds. */
    end: fc.constantFrom('all', 'all', 'nothing', 'missing'),
    placeholder: fc.boolean(),
  }),
);

/** How servers name the item that an event is about. */
const NAMINGS = {
  'index and id': (index) => [index, `id${index}`],
  'an id that changes': (index, count) => [index, `id${index}_${count}`],
  'one id for all': (index) => [index, 'fake'],
  'one index for all': (index) => [0, `id${index}`],
  'no index': (index) => [undefined, `id${index}`],
};

function eventsOf({ kind, said, cuts, late, end, placeholder }, index, naming) {
  const {
    item,
    events: [name, field],
  } = KINDS[kind];
  const make = (text) => (kind === 'message' ? item(text) : item(text, index));
  const nothing = kind === 'function_call' && placeholder ? '{}' : '';
  const pieces = [...said]
    .map((character, at) => (cuts[at] ? `|${character}` : character))
    .join('')
    .split('|');
  const deltas = [nothing, ...pieces].map((delta) => event(`${name}.delta`, 0, { delta }));
  const lateDeltas = deltas.splice(Math.max(1, deltas.length - late));
  const whole = end === 'all' ? said : nothing;
  const ending =
    end === 'missing' ? [] : [event(`${name}.done`, 0, { [field]: whole }), done(0, make(whole))];
  return [added(0, make(nothing)), ...deltas, ...ending, ...lateDeltas].map((one, count) => {
    const [output_index, id] = NAMINGS[naming](index, count);
    return { ...one, output_index, ...(one.item ? { item: { ...one.item, id } } : { item_id: id }) };
  });
}

/** Items begin in order, and each keeps the order of its own events. */
function interleave(lists, turns) {
  const mixed = [];
  let begun = 0;
  for (const turn of turns) {
    const index = turn % Math.min(begun + 1, lists.length);
    begun = Math.max(begun, index + 1);
    mixed.push(...lists[index].splice(0, 1));
  }
  return [...mixed, ...lists.flat()];
}

const streams = fc.record({
  items: fc.array(plans, { minLength: 1, maxLength: 4 }),
  naming: fc.constantFrom(...Object.keys(NAMINGS)),
  turns: fc.array(fc.nat(3), { maxLength: 40, size: 'max' }),
  isListed: fc.boolean(),
  chunkSize: fc.integer({ min: 40, max: 4000 }),
});

const sorted = (texts) => [...texts.join('')].sort().join('');

test('however items overlap, deltas lag and placeholders stand in, all is told once and calls are exact', async () => {
  const { upstream, stream } = await startResponses();
  const property = fc.asyncProperty(streams, async ({ items, naming, turns, isListed, chunkSize }) => {
    const output = items.map(({ kind, said }, index) => ({
      ...(kind === 'message' ? message(said) : KINDS[kind].item(said, index)),
      id: NAMINGS[naming](index, 'last')[1],
    }));
    const events = interleave(
      items.map((plan, index) => eventsOf(plan, index, naming)),
      turns,
    );
    const bytes = Buffer.from(
      toFrames([...events, ended('completed', { output: isListed ? output : [] })]).join(''),
    );
    const count = Math.ceil(bytes.length / chunkSize);
    upstream.reply({
      frames: Array.from({ length: count }, (_, n) => bytes.subarray(n * chunkSize, (n + 1) * chunkSize)),
    });

    const { response } = await stream({ tools, store: false });
    const onlyReasons = output.every(({ type }) => type === 'reasoning');
    const warnings = onlyReasons ? [expect.stringContaining('no text and no call')] : [];
    expect(response).toMatchObject({ status: 'completed', gateway: { warnings } });
    const ofKind = (list, kind) => list.filter(({ type }) => type === kind);
    const callsIn = (list) => ofKind(list, 'function_call').map((item) => [item.name, item.arguments]);
    expect(callsIn(response.output)).toEqual(callsIn(output));
    for (const [kind, parts] of [
      ['message', 'content'],
      ['reasoning', 'summary'],
    ]) {
      const [got, wanted] = [response.output, output].map((list) =>
        ofKind(list, kind).flatMap((item) => item[parts].map(({ text }) => text)),
      );
      // What comes after an empty end cannot be put before the next item of its kind, which may be out by then.
      const canBeOvertaken =
        wanted.length > 1 && items.some((plan) => plan.kind === kind && plan.end === 'nothing');
      if (canBeOvertaken) expect(sorted(got)).toBe(sorted(wanted));
      else expect(got.join('')).toBe(wanted.join(''));
    }
  });
  await fc.assert(property, bounded(200));
});

test('a call is never run with other arguments than the provider gives it later', async () => {
  const { upstream, stream } = await startResponses();
  const first = { ...call('ping', '{"a":1}'), call_id: 'c' };
  for (const later of [
    [event('function_call_arguments.delta', 0, { delta: '{"a":1}{"a":2}' }), ended()],
    [ended('completed', { output: [{ ...first, arguments: '{"a":2}' }] })],
  ]) {
    upstream.reply(streamOf(done(0, first), ...later));
    expect((await stream({ tools })).response.error.message).toContain('differ');
  }
});

test('what only the final response holds completes items that ended empty', async () => {
  const { upstream, stream } = await startResponses();
  const empty = [message(), { ...call('ping', ''), call_id: 'c' }];
  const output = [message('Hello'), { ...empty[1], arguments: '{"a":1}' }];
  upstream.reply(streamOf(done(0, empty[0]), done(1, empty[1]), ended('completed', { output })));
  const { response } = await stream({ tools });
  expect(textOf(response)).toBe('Hello');
  expect(response.output).toContainEqual(expect.objectContaining({ arguments: '{"a":1}' }));
});

test('deltas that come before their item is announced are kept', async () => {
  const { upstream, stream } = await startResponses();
  upstream.reply(
    streamOf(
      ...[event('reasoning_text.delta', 0, { delta: 'Hm.' }), added(0, { type: 'reasoning', id: 'rs' })],
      ...[
        event('function_call_arguments.delta', 1, { delta: '{"a":1}' }),
        added(1, call('ping', '')),
        ended(),
      ],
    ),
  );
  expect((await stream({ tools })).response).toMatchObject({
    output: [{ summary: [{ text: 'Hm.' }] }, { name: 'ping', arguments: '{"a":1}' }],
    gateway: { warnings: [] },
  });
});

test('text streams while its reasoning is open, where the server ends all items at once', async () => {
  const { upstream, stream } = await startResponses({ timeouts: { idle: '200ms' } });
  const opening = [
    added(undefined, { type: 'reasoning', id: 'rs', summary: [], content: [], encrypted_content: '' }),
    event('reasoning_text.delta', undefined, { item_id: 'rs', delta: 'Hm.' }),
    added(undefined, { ...message(), id: 'msg' }),
    event('output_text.delta', undefined, { item_id: 'msg', delta: 'Hel' }),
  ];
  upstream.reply({ ...streamOf(...opening), ending: 'hang' });
  expect((await stream()).response.output).toMatchObject([
    { summary: [{ text: 'Hm.' }], encrypted_content: expect.any(String) },
    { content: [{ text: 'Hel' }] },
  ]);
});
