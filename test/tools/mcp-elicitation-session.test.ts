// @module-tag system
import { describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { describeEachStore } from '../support/stores.ts';
import { startWithTools } from './support/app.ts';
import { accepted, askedIn, form, skippingClock, startAsking } from './support/asking-server.ts';
import { entryOf, says } from './support/mcp-servers.ts';

const SEAT = { output: { seat: '4A' } };
const BOOKED = [[{ q: accepted({ seat: '4A' }) }]];
const NOT_DELIVERED = { kind: 'recovery', prompt: expect.stringContaining('did not reach the MCP server') };
const runAgain = (response) => ({ call_id: askedIn(response).call_id, approved: true });

describeEachStore("a session's question whose request is gone", (storeConfig) => {
  it('runs again only when a person says so, and then has its answer', async () => {
    const { run, decide, server, gateway, config } = await startAsking({}, {}, { config: storeConfig() });
    const asked = await run('book');
    await gateway.close();
    const next = await startGateway(config);
    const again = await decide(asked, SEAT, next);
    expect(askedIn(again)).toMatchObject(NOT_DELIVERED);
    expect([server.starts.length, server.booked]).toEqual([1, []]);

    expect((await decide(again, runAgain(again), next)).status).toBe('completed');
    expect([server.starts.length, server.booked]).toEqual([2, BOOKED]);
  });

  it('goes on without a second start if that word comes to the instance that has the request', async () => {
    const { run, decide, server, config } = await startAsking({}, {}, { config: storeConfig() });
    const again = await decide(await run('book'), SEAT, await startGateway(config));
    expect(askedIn(again)).toMatchObject(NOT_DELIVERED);
    await decide(again, runAgain(again));
    expect([server.starts.length, server.booked]).toEqual([1, BOOKED]);
  });
});

describe('after ten minutes', () => {
  async function waitTooLong(serverOptions) {
    const clock = skippingClock();
    const app = await startAsking(serverOptions, {}, { clock });
    const asked = await app.run('book');
    clock.skip(10 * 60_000);
    await expect.poll(() => app.server.received('notifications/cancelled')).toHaveLength(1);
    return { ...app, asked };
  }

  it('an idempotent tool runs again by itself', async () => {
    const { decide, asked, server } = await waitTooLong({ annotations: { idempotentHint: true } });
    await decide(asked, SEAT);
    expect([server.starts.length, server.booked]).toEqual([2, BOOKED]);
  });

  it('a rejection starts nothing', async () => {
    const { decide, asked, server, seen } = await waitTooLong({ annotations: { idempotentHint: true } });
    await decide(asked, { approved: false });
    expect([server.starts.length, seen()]).toEqual([1, expect.stringContaining('left unfinished')]);
  });

  it('an answer is not given to a question that has changed', async () => {
    let price = 100;
    const { decide, asked, server } = await waitTooLong({
      rounds: [() => ({ q: form(`Seat for ${price}?`) })],
    });
    price = 900;
    const again = await decide(asked, SEAT);
    const changed = await decide(again, runAgain(again));
    expect(askedIn(changed).prompt).toMatch(/^Seat for 900\?.*earlier answer was not sent/);
    expect(server.booked).toEqual([]);
  });
});

describe('a server that stops waiting', () => {
  async function startImpatient(giveUp) {
    const patience = new AbortController();
    const answer = (_, { mcpReq }) =>
      mcpReq
        .send({ method: 'elicitation/create', params: form('Seat?') }, { signal: patience.signal })
        .catch(giveUp);
    const app = await startAsking({ answer });
    const asked = await app.run('book');
    patience.abort();
    return { ...app, answered: await app.decide(asked, SEAT) };
  }

  it('and fails the call has a person asked', async () => {
    const { answered, server } = await startImpatient(() => ({ ...says('Timed out.'), isError: true }));
    expect(askedIn(answered)).toMatchObject(NOT_DELIVERED);
    expect(server.calls).toHaveLength(1);
  });

  it('and goes on has its result told with that', async () => {
    const { seen, server } = await startImpatient(() => says('Took any seat.'));
    expect(seen()).toMatch(/the tool ended without that answer\.\nTook any seat\.$/);
    expect(server.calls).toHaveLength(1);
  });
});

it('asks a person when the answer cannot be sent', async () => {
  const intercept = ({ body }, response) => body.includes('"accept"') && response.writeHead(502).end();
  const { run, decide, server } = await startAsking({ intercept });
  const again = await decide(await run('book'), SEAT);
  expect(askedIn(again)).toMatchObject(NOT_DELIVERED);
  expect([askedIn(again).prompt, server.starts.length]).toEqual([expect.stringContaining('HTTP 502'), 1]);
});

it('answers the reference server over stdio, and refuses a question that could be about either of two calls', async () => {
  const args = [entryOf('server-everything'), 'stdio'];
  const toolset = { type: 'mcp', command: process.execPath, args, approval: { '*': 'never' } };
  const { run, gateway, seen } = await startWithTools({ everything: toolset });
  const asked = await run('trigger-elicitation-request');
  expect(askedIn(asked).output_schema.required).toEqual(['name']);

  expect((await run('trigger-elicitation-request')).status).toBe('completed');
  expect(seen()).toContain('cannot tell which call');

  await gateway.resume(asked.id, { output: { name: 'Ada', untitledMultipleSelectEnum: ['Piano'] } });
  expect(seen()).toContain('Name: Ada');
});
