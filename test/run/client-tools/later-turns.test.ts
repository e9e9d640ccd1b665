import { describe, expect, it } from 'vitest';
import { textOf } from '../../support/shop.ts';
import { bash, callsIn, resultFor, startCoder } from './support.ts';

const user = (content) => ({ role: 'user', content });
const resending = (keeps) => async () => {
  const history = [];
  return {
    fields(input) {
      history.push(...input);
      return { store: false, input: history };
    },
    take: ({ output }) => history.push(...output.filter(keeps)),
  };
};

/** The ways in which a client goes on. `fields` gives a request's, and `take` is told each response. */
const CLIENTS = {
  previous_response_id: async () => {
    let previous_response_id;
    return {
      fields: (input) => ({ previous_response_id, input }),
      take({ id }) {
        previous_response_id = id;
      },
    };
  },
  'a conversation': async ({ gateway }) => {
    const { id } = await gateway.client.conversations.create({});
    return { fields: (input) => ({ conversation: id, input }), take() {} };
  },
  'its whole history': resending(() => true),
  'a history without hidden items': resending(({ type }) => type !== 'reasoning'),
};

describe.each(Object.keys(CLIENTS))('a client that goes on by %s', (way) => {
  async function start(config) {
    const coder = await startCoder(config);
    const client = await CLIENTS[way](coder);
    function taken({ status, body }) {
      expect(status, JSON.stringify(body)).toBe(200);
      client.take(body);
      return body;
    }
    return {
      coder,
      async say(input, ...answers) {
        coder.upstream.reply(...answers);
        return taken(await coder.gateway.create(coder.request(client.fields(input))));
      },
      decide: async ({ id }, verdict) => taken(await coder.gateway.resume(id, verdict)),
    };
  }

  it('has the model see a released call once, with the approved arguments and its result', async () => {
    const { coder, say, decide } = await start();
    const waiting = await say([user('Build.')], { calls: [bash('make')] });
    const released = await decide(waiting, { approved: true, arguments: { command: 'make all' } });
    const next = await say([resultFor(callsIn(released)[0], 'Built.')], { calls: [bash('ls')] });
    await say([resultFor(callsIn(next)[0], 'a.out')]);
    await say([user('Thanks.')]);
    expect(coder.seen()).toEqual(['Bash {"command":"make all"}', 'Built.', 'Bash {"command":"ls"}', 'a.out']);
  });

  it('has the model know of a denial, then and later', async () => {
    const { coder, say } = await start();
    const response = await say([user('Clean.')], { calls: [bash('rm -r src')] }, { calls: [bash('ls')] });
    expect(callsIn(response)).toHaveLength(1);
    await say([resultFor(callsIn(response)[0], 'src')]);
    expect(coder.seen()).toEqual([
      'Bash {"command":"rm -r src"}',
      expect.stringContaining('Nothing is removed here.'),
      'Bash {"command":"ls"}',
      'src',
    ]);
  });

  it('has the model know of a rejection, then and later', async () => {
    const { coder, say, decide } = await start();
    const first = await say([user('Look.')], { calls: [bash('ls')] });
    const waiting = await say([resultFor(callsIn(first)[0], 'src')], {
      text: 'Next.',
      calls: [bash('make')],
    });
    const after = await decide(waiting, { approved: false, reason: 'Not today.' });
    expect([textOf(after), callsIn(after)]).toEqual(['Done.', []]);
    await say([user('And now?')]);
    expect(coder.seen().slice(2)).toEqual(['Bash {"command":"make"}', expect.stringContaining('Not today.')]);
  });

  if (way === 'previous_response_id') return;

  it('supersedes a question that it goes past, and the calls behind it', async () => {
    const { coder, say } = await start();
    const first = await say([user('Look.')], { calls: [bash('ls')] });
    const calls = [bash('make'), bash('ls')];
    const waiting = await say([resultFor(callsIn(first)[0], 'src')], { text: 'Next.', calls });
    await say([user('Never mind.')]);
    expect(coder.seen().filter((text) => text.includes('did not run, and will not'))).toHaveLength(2);
    expect((await coder.gateway.resume(waiting.id, { approved: true })).body.error.code).toBe(
      'suspension_cancelled',
    );
  });
});

it('lists a call in its conversation only once it is released', async () => {
  const coder = await startCoder();
  const { id } = await coder.gateway.client.conversations.create({});
  const listed = async () => callsIn({ output: (await coder.get(`/v1/conversations/${id}/items`)).data });
  const waiting = await coder.ask([bash('make')], { conversation: id });
  expect(await listed()).toEqual([]);
  await coder.gateway.resume(waiting.id, { approved: true });
  expect(await listed()).toHaveLength(1);
});
