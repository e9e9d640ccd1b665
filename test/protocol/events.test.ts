import { expect, it } from 'vitest';
import { added, done, ended, event, streamOf } from '../providers/openai-responses/support.ts';
import { MODEL } from '../support/api.ts';
import { startGateway } from '../support/gateway.ts';
import { startUpstream } from '../support/upstream.ts';
import { tableUnder, typesIn } from './declarations.ts';
import { SAMPLES } from './samples.ts';

const EVENTS = typesIn('ResponseStreamEvent');
const MANUAL = tableUnder('Event types');
const short = (type) => type.replace(/^response\./, '');
const fated = (fate) => EVENTS.filter((type) => MANUAL[short(type)][0].startsWith(fate));

async function start() {
  const upstream = await startUpstream('openai-responses');
  const gateway = await startGateway({
    server: { reasoning_events: 'reasoning_text' },
    providers: { main: upstream.provider },
    routing: { retry: { attempts: 0 } },
  });
  function stream(answer, fields) {
    upstream.reply(answer);
    return gateway.stream('/v1/responses', { model: MODEL, input: 'Hi', ...fields });
  }
  return stream;
}

it('has a row in the manual for every stream event of the openai package', () => {
  expect(Object.keys(MANUAL).sort()).toEqual(EVENTS.map(short).sort());
  expect([...fated('written'), ...fated('passed on'), ...fated('left out')].sort()).toEqual(EVENTS);
});

it('writes every event that the manual says it does', async () => {
  const stream = await start();
  const citation = {
    type: 'url_citation',
    url: 'https://a.example',
    title: 'A',
    start_index: 0,
    end_index: 1,
  };
  const content = [
    { type: 'output_text', text: 'A', annotations: [citation] },
    { type: 'refusal', refusal: 'No more.' },
  ];
  const output = [
    { ...SAMPLES.reasoning, content: [{ type: 'reasoning_text', text: 'Raw.' }] },
    { ...SAMPLES.message, content },
    SAMPLES.function_call,
    SAMPLES.custom_tool_call,
  ];
  const streams = [
    await stream(streamOf(ended('completed', { output })), { background: true }),
    await stream({ text: 'Cut', finish: 'length' }),
    await stream({ text: 'Broken', ending: 'error' }),
  ];
  const seen = new Set(streams.flatMap(({ events }) => events.map(({ type }) => type)));
  expect([...seen].sort()).toEqual(fated('written'));
});

it("passes the events of a provider's own tools on, under the gateway's ids and numbers", async () => {
  const stream = await start();
  for (const type of fated('passed on')) {
    const item = SAMPLES[/^response\.(\w+?)(_code|_arguments|_command|_content)?\./.exec(type)[1]];
    const isArguments = type.includes('_arguments.');
    const kinds = isArguments ? ['mcp_call_arguments.delta', 'mcp_call_arguments.done'] : [short(type)];
    const fields = { delta: '{}', arguments: '{}', unheard_of: 1 };
    const own = kinds.map((kind) => event(kind, 5, { item_id: item.id, ...fields }));
    const { events, response } = await stream(
      streamOf(added(5, { ...item, arguments: '' }), ...own, done(5, item), ended()),
    );
    const place = { item_id: response.output[0].id, output_index: 0 };
    expect(events).toContainEqual({ type, ...place, ...fields, sequence_number: expect.any(Number) });
  }
});

it('names each event that it leaves out', async () => {
  const stream = await start();
  const types = fated('left out');
  const sent = types.map((type) => ({ type, delta: 'AAAA' }));
  const { events, response } = await stream(streamOf(done(0, SAMPLES.message), ...sent, ended()));
  expect(events.filter(({ type }) => types.includes(type))).toEqual([]);
  expect(response.gateway.warnings).toEqual(types.map((type) => expect.stringContaining(`\`${type}\``)));
});
