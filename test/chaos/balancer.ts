import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { onTestFinished } from 'vitest';

/** A customer's requests name their order and turn in this header, which only the balancer reads. */
export const TURN_HEADER = 'x-chaos-turn';
export const ANSWER_LOST = 'The answer was lost in the load balancer.';

/**
 * Takes `instances()` in turn, frozen ones too, and repeats no request that reached one.
 * `note(order, text)` hears what becomes of each request of a customer.
 */
export async function startBalancer({ instances, note }) {
  const counts = { retries: 0, answersLost: 0 };
  const answeredTurns = new Set();
  let next = 0;

  async function serve(request, response) {
    const body = Buffer.concat(await request.toArray());
    const turn = request.headers[TURN_HEADER];
    const retry = Number(request.headers['x-stainless-retry-count'] ?? 0);
    const tell = (text) => turn && note(turn.split('/')[0], `balancer: try ${retry} ${text}`);
    if (turn && retry > 0) counts.retries++;

    // The client's time ran out while a whole answer was on its way. Only an Idempotency-Key makes that safe to retry.
    if (answeredTurns.has(turn) && !request.headers['idempotency-key']) {
      counts.answersLost++;
      tell('is refused, as the answer was lost here');
      return refuse(request, response);
    }

    const { pid, url } = instances()[next++ % instances().length];
    const { method, headers } = request;
    const outgoing = forward(url + request.url, { method, headers, agent: false });
    const broke = (error) => {
      tell(`broke at ${pid}: ${error.code}`);
      response.destroy();
    };
    tell(`goes to ${pid}`);
    outgoing.on('error', broke).end(body);
    outgoing.on('response', (answer) => {
      response.writeHead(answer.statusCode, answer.headers).flushHeaders();
      answer.on('error', broke).on('data', (chunk) => response.write(chunk));
      answer.on('end', () => {
        if (turn && (answer.statusCode === 200 || answer.headers['x-should-retry'] === 'false'))
          answeredTurns.add(turn);
        tell(`got ${answer.statusCode} from ${pid}`);
        response.end();
      });
    });
    response.on('close', () => {
      if (response.writableEnded || outgoing.destroyed) return;
      tell('was left by its client');
      // Only half closed, to see an answer that the gateway wrote before it noticed.
      if (outgoing.socket) outgoing.socket.end();
      else outgoing.destroy();
    });
  }

  const server = createServer({ keepAliveTimeout: 120_000 }, (request, response) => {
    serve(request, response).catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, counts };
}

function refuse({ url }, response) {
  const error = { type: 'server_error', code: 'upstream_error', param: null, message: ANSWER_LOST };
  const asAnthropic = { type: 'error', error: { ...error, type: 'api_error' }, request_id: 'balancer' };
  response.writeHead(502, { 'content-type': 'application/json', 'x-should-retry': 'false' });
  response.end(JSON.stringify(url.includes('/messages') ? asAnthropic : { error }));
}
