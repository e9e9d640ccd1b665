import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, vi } from 'vitest';
import { startShop } from '../support/shop.ts';

export const PUBLIC_URL = 'https://sluice.example/gateway';
export const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;

/**
 * A receiver as a user would write it, which fails the test on a bad signature.
 * `answer` is a status, `{ status, headers, body }` or `hang`, and may be changed. `clock` is the gateway's, if that is not the real one.
 */
export async function startReceiver(answer = 204, clock = undefined) {
  const secret = newSecret();
  const faults = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const { headers, url } = request;
    const { answer } = receiver;
    const time = clock && vi.spyOn(Date, 'now').mockReturnValue(clock.now());
    try {
      const event = new Webhook(secret).verify(body, headers);
      receiver.tries.push({ url, headers, body, event });
      if (answer === 204) receiver.taken.push(event);
    } catch (error) {
      faults.push(error);
    }
    time?.mockRestore();
    if (answer !== 'hang') response.writeHead(answer.status ?? answer, answer.headers).end(answer.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
    expect(faults).toEqual([]);
  });
  const receiver = {
    answer,
    tries: [],
    taken: [],
    /** Its entry under `webhooks`. */
    webhook: { url: `http://127.0.0.1:${server.address().port}/hooks/T0KEN`, secret },
    types: () => receiver.taken.map(({ type }) => type).sort(),
    async next(type, id) {
      const find = () => receiver.taken.find((each) => each.type === type && (!id || each.data.id === id));
      await expect.poll(find).toBeDefined();
      return find();
    },
  };
  return receiver;
}

export const startShopWith = (webhooks, more = {}, options = {}) =>
  startShop({ server: { public_url: `${PUBLIC_URL}/` }, webhooks, ...more }, options);

/** Waits until the outbox is empty, after which nothing more can come. */
export async function settled(gateway, options) {
  const pending = async () => {
    const { body } = await gateway.request('GET', '/metrics', undefined, options);
    return [...new Set(body.match(/(?<=^sluice_pending_webhooks\S+ )\d+/gm))];
  };
  await expect.poll(pending, { timeout: 40_000, interval: 100 }).toEqual(['0']);
}
