import { on, once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { createEventChecker } from './checks/events.ts';
import { rule } from './checks/rule.ts';
import { validateSocketError } from './checks/schema.ts';
import { createSteerChecker } from './checks/steer-events.ts';

const ENDINGS = ['response.completed', 'response.incomplete', 'error'];

/** Checks a socket's messages, turn after turn. It throws on one that breaks the wire's rules. */
export function createSocketChecker() {
  let checker = createEventChecker();
  const checkSteer = createSteerChecker();
  let next = 0;
  let steerEvents = 0;
  let isUnderWay = false;
  return (message) => {
    if (message.type === 'ping' && !isUnderWay) return;
    isUnderWay = !ENDINGS.includes(message.type);
    if (message.type === 'response.created') [next, steerEvents] = [0, 0];
    if (message.type !== 'error')
      rule(message.sequence_number === next++, 'sequence_number must rise by one');
    if (message.type.startsWith('response.steer.')) {
      steerEvents++;
      return checkSteer(message);
    }
    rule(message.type !== 'response.failed', 'a failed turn ends with one error message');
    if (message.type === 'error') {
      rule(Number.isInteger(message.status) && message.error.code, 'an error needs a status and a code');
      validateSocketError(message);
    } else checker.push({ ...message, sequence_number: message.sequence_number - steerEvents });
    if (ENDINGS.includes(message.type)) checker = createEventChecker();
  };
}

/**
 * A WebSocket to a gateway, for one test. A refused handshake gives `{ status, headers, body }` instead.
 * `turn(fields)` sends a `response.create` and gives its `events` with the final `response` or `error`.
 */
export async function openSocket({ url }, { key, headers, path = '/v1/responses' } = {}) {
  const socket = new WebSocket(url.replace('http', 'ws') + path, {
    headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
  });
  socket.on('error', () => {});
  onTestFinished(() => socket.terminate());
  const closed = new Promise((resolve) =>
    socket.on('close', (code, why) => resolve({ code, reason: `${why}` })),
  );
  const messages = on(socket, 'message', { close: ['close'] });
  const [, refusal] = await Promise.race([once(socket, 'open'), once(socket, 'unexpected-response')]);
  if (refusal)
    return { status: refusal.statusCode, headers: refusal.headers, body: JSON.parse(await text(refusal)) };
  const check = createSocketChecker();

  /** Reads up to a message of one of these types, and gives all that it read. */
  async function until(...types) {
    const events = [];
    while (!types.includes(events.at(-1)?.type)) {
      const { value, done } = await messages.next();
      if (done) throw new Error(`The socket closed before ${types}: ${JSON.stringify(await closed)}`);
      events.push(JSON.parse(value[0]));
      check(events.at(-1));
    }
    return events;
  }

  async function rest() {
    const events = await until(...ENDINGS);
    return { ...events.at(-1), events };
  }

  const send = (fields) => socket.send(JSON.stringify({ type: 'response.create', ...fields }));
  function turn(fields) {
    send(fields);
    return rest();
  }

  const steer = (id, input, more) =>
    send({ type: 'response.steer', previous_response_id: id, input, ...more });

  return { socket, closed, send, steer, until, rest, turn };
}
