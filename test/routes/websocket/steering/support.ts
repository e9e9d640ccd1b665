import { calls, lookup, startShop } from '../../../support/shop.ts';
import { openSocket } from '../../../support/socket.ts';

export const HI = { model: 'main/m', input: 'Hi', store: false };
export const NOW = { type: 'function', name: 'now' };
export const ACCEPTED = 'response.steer.accepted';
export const PENDING = 'response.steer.pending';
export const FAILED = 'response.steer.failed';

/** A shop with a socket, and ways to have a response stand still while it is steered. */
export async function startSteering(config = {}) {
  const shop = await startShop(config);
  const ws = await openSocket(shop.gateway, { key: config.keys?.[0].key });
  const next = async (...types) => (await ws.until(...types)).at(-1);

  return {
    ...shop,
    ws,
    next,
    /** What the model was last given, as `role: text`. */
    said: () => shop.messagesSeen().map(({ role, content }) => `${role}: ${content ?? ''}`),
    /** Gives the event that accepts or refuses the steer. */
    steer(...args) {
      ws.steer(...args);
      return next(ACCEPTED, FAILED);
    },
    /** Begins a response whose `lookup` runs until `open('gate')`, beside any `others`. Gives its id. */
    async beginLookup(fields, ...others) {
      shop.upstream.reply(calls(lookup('A7', { gate: 'gate' }), ...others));
      ws.send(shop.request(fields));
      return (await next('response.created')).response.id;
    },
    /** Begins a response whose model stops after its first word, until `finish(delta, reason)`. */
    async beginAnswer(fields) {
      const chunk = (delta, finish_reason) =>
        `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason }] })}\n\n`;
      shop.upstream.reply({ frames: [chunk({ content: 'One' })], ending: 'hang' });
      ws.send({ ...HI, ...fields });
      const [{ response }] = await ws.until('response.output_text.delta');
      const wire = shop.upstream.requests.at(-1).response;
      const finish = (delta = { content: ' two.' }, reason = 'stop') =>
        wire.end(`${chunk(delta, reason)}data: [DONE]\n\n`);
      const call = (name) =>
        finish(
          { tool_calls: [{ index: 0, id: 'call_1', function: { name, arguments: '{}' } }] },
          'tool_calls',
        );
      return { id: response.id, finish, call, breakOff: () => wire.destroy() };
    },
  };
}
