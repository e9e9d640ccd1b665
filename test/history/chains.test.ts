import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { startApi } from '../support/api.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';

const gone = { status: 400, code: 'previous_response_not_found', param: 'previous_response_id' };

async function chainOf(ask, texts) {
  const ids = [];
  for (const input of texts) ids.push((await ask({ input, previous_response_id: ids.at(-1) })).id);
  return ids;
}

/** How often Redis has been asked to run a script or to read a record, by a client and not by a script. */
async function countReads(url, work) {
  // A plain socket, because ioredis's monitor throws when a command is reported together with its own OK.
  const monitor = connect(Number(new URL(url).port), '127.0.0.1');
  const redis = new Redis(url);
  onTestFinished(() => [monitor.destroy(), redis.disconnect()]);
  const lines = createInterface({ input: monitor })[Symbol.asyncIterator]();
  monitor.write('MONITOR\r\n');
  await lines.next();
  await work();
  await redis.echo('the end');
  let count = 0;
  for await (const line of lines) {
    if (line.endsWith('"the end"')) break;
    if (!/^\S+ \[\d+ lua\]/.test(line) && line.includes('resp_')) count++;
  }
  return count;
}

describeEachStore('a chain', (storeConfig) => {
  it('gives the earlier input and output but not the instructions, and may branch', async () => {
    const { ask, seen } = await startApi(storeConfig());
    const { id } = await ask({ input: 'One', instructions: 'Be brief.' });
    await ask({ input: 'Left', previous_response_id: id });
    await ask({ input: 'Right', previous_response_id: id });
    expect(seen()).toEqual(['user: One', 'assistant: Done.', 'user: Right']);
  });

  it('is an error beyond a deleted response, and whole before it', async () => {
    const { ask, client, upstream } = await startApi(storeConfig());
    const [first, second, third] = await chainOf(ask, ['One', 'Two', 'Three']);
    await client.responses.delete(second);
    for (const id of [second, third])
      await expect(ask({ previous_response_id: id })).rejects.toMatchObject(gone);
    expect(upstream.requests).toHaveLength(3);
    expect((await client.responses.retrieve(third)).id).toBe(third);
    expect((await ask({ previous_response_id: first })).status).toBe('completed');
  });

  it('is an error once its first response has expired', async () => {
    let days = 0;
    const clock = { ...systemClock, now: () => systemClock.now() + days * 86_400_000 };
    const { ask, client } = await startApi(storeConfig(), { clock });
    const first = await ask();
    days = 20;
    const { id } = await ask({ previous_response_id: first.id });
    days = 40;
    expect((await client.responses.retrieve(id)).id).toBe(id);
    await expect(ask({ previous_response_id: id })).rejects.toMatchObject(gone);
  });

  it('stores as much for a late turn as for an early one', async () => {
    const { ask, config } = await startApi(storeConfig());
    const ids = await chainOf(ask, Array(20).fill('word '.repeat(400)));
    const chain = await (await storeOf(config)).readChain('north', { kind: 'response', id: ids.at(-1) });
    expect(chain[19].body.length / chain[1].body.length).toBeCloseTo(1, 1);
  });

  it('of 1,000 turns is read whole, in a few round trips', async () => {
    const { ask, seen, config } = await startApi(storeConfig());
    const store = await storeOf(config);
    // Copies of one real turn: making them all through the gateway would take most of a minute.
    const { id: first } = await ask({ input: 'Turn 1' });
    const { body } = await store.read('north', { kind: 'response', id: first });
    const writes = [];
    for (let turn = 2, parent = first; turn <= 1000; turn++, parent = writes.at(-1).id) {
      const id = mintId('resp', Date.now(), first);
      const copy = body.replaceAll(first.slice(5), id.slice(5)).replace('Turn 1', `Turn ${turn}`);
      writes.push({ op: 'put', kind: 'response', id, parent, body: copy, expiresAt: null });
    }
    await store.commit('north', writes);

    const goOn = () => ask({ input: 'Turn 1001', previous_response_id: writes.at(-1).id });
    if (config.store.prefix) expect(await countReads(config.store.url, goOn)).toBeOneOf([3, 4, 5]);
    else await goOn();
    expect(seen().filter((line) => line.startsWith('user'))).toEqual(
      Array.from({ length: 1001 }, (_, index) => `user: Turn ${index + 1}`),
    );
  });
});
