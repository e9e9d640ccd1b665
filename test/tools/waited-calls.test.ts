// @module-tag system
import { expect, it } from 'vitest';
import { call, moduleOf, resultsSeen, startWithTools } from './support/app.ts';
import { startAskingServer } from './support/asking-server.ts';

const YES = { approved: true };
const BOOKED = { output: 'Booked' };
const SEAT = { output: { seat: '4A' } };
const form = {
  type: 'ask',
  tools: { book: { description: 'Book.', ask: { type: 'text', prompt: 'Well?' } } },
};
const files = {
  'desk.ts': moduleOf(
    `{ name: 'book', inputSchema: z.object({}), outputSchema: z.string(), onToolCalled: () => null }`,
  ),
};
const asking = async (book) => ({
  type: 'mcp',
  url: (await startAskingServer({ stateless: true })).url,
  approval: { book },
});
const said = (content) => ({ role: 'user', content });

async function expectOneResultLater({ gateway, request, upstream }, first, verdicts) {
  const responses = [first];
  for (const verdict of verdicts) responses.push((await gateway.resume(responses.at(-1).id, verdict)).body);
  const resent = (some) => ({ input: [said('Go.'), ...some.flatMap(({ output }) => output), said('And?')] });
  const chained = responses.slice(-2).map(({ id }) => ({ previous_response_id: id }));
  for (const history of [
    ...chained,
    ...responses.slice(-2).map((_, back) => resent(responses.slice(0, responses.length - back))),
  ]) {
    expect((await gateway.create(request(history))).body.status).toBe('completed');
    expect(resultsSeen(upstream)).toEqual([expect.stringContaining('Booked')]);
  }
}

it.each([
  ['a form', () => form, [BOOKED]],
  ['an approval and a form', () => ({ ...form, approval: { book: 'always' } }), [YES, BOOKED]],
  ['a result from a person', () => ({ type: 'module', path: './desk.ts' }), [BOOKED]],
  ["a server's question", () => asking('never'), [SEAT]],
  ["an approval and a server's question", () => asking('always'), [YES, SEAT]],
])('shows a later turn one declared call with its result, after %s', async (_, toolset, verdicts) => {
  const app = await startWithTools({ trips: await toolset() }, { files });
  await expectOneResultLater(app, await app.run('book'), verdicts);
});

it('shows a later turn one call to a declared sub-agent that waited', async () => {
  const planner = { type: 'agent', description: 'Plans.', model: 'main/m', toolsets: ['form'] };
  const app = await startWithTools({ planner, form });
  app.upstream.reply(call('planner', { input: 'Book Oslo.' }));
  const first = await app.run('book');
  app.upstream.reply('Booked.');
  await expectOneResultLater(app, first, [BOOKED]);
});

it('shows a later turn one declared call whose form was answered during a hold', async () => {
  const { gateway, upstream, request } = await startWithTools({ form });
  upstream.reply(call('book'));
  const stream = await gateway.open('/v1/responses', request({ hold: '1m' }));
  const { response } = await stream.until((event) => event.response?.suspension);
  await gateway.resume(response.id, BOOKED);
  await expectOneResultLater({ gateway, upstream, request }, (await stream.rest()).response, []);
});
