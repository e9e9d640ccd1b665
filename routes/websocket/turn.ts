import { admitRequest } from '../../src/operations/instance.ts';
import { inTraceOf } from '../../src/operations/observe-request.ts';
import { createResponse } from '../../src/operations/responses/create.ts';
import type { LatestResponse } from '../../src/operations/responses/latest-response.ts';
import type { Steerable } from '../../src/operations/responses/steer.ts';
import { toGatewayError } from '../../src/protocol/errors.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { asObject } from '../../src/protocol/parse-request.ts';
import { errorOf } from '../../src/protocol/response-error.ts';
import type { Client } from '../../src/run/client.ts';
import type { Services } from '../../src/run/services.ts';
import { authenticate } from '../http/authenticate.ts';
import { parseBody } from '../http/body.ts';
import { repeatMarksOf } from '../http/repeat-marks.ts';
import { beginRequest, logRequest, type Served } from '../http/request-log.ts';
import { sessionMarkerIn } from '../http/session-marker.ts';
import type { Exchange } from '../route.ts';
import type { Frames } from './frames.ts';
import type { Steering } from './steering/steering.ts';
import { toRequest } from './to-request.ts';

export interface Turn extends Pick<Exchange, 'request' | 'reply'> {
  services: Services;
  client: Client & Steerable & { sink: Frames; latest: LatestResponse };
  steering: Steering;
  hangUp(): void;
}

/** Makes one response, for a message or else for the steers that are due. Logs it as a request, and gives that. */
export async function takeTurn(turn: Turn, bytes: Buffer | undefined): Promise<Served> {
  const { services, request, reply, client, steering } = turn;
  const { clock, config, log } = services;
  const turnId = mintId('req', clock.now());
  const served = beginRequest(services, { request, reply }, turnId);
  client.timings = served;
  client.sessionMarker = () => sessionMarkerIn(request.headers);
  client.onSettings = steering.beginTurn({ forSteers: !bytes });
  let continued: unknown;
  let onAnswered: (() => void) | undefined;
  // Other clients do not send a turn again by themselves.
  const { isCodingAgent, retries } = repeatMarksOf(turn);
  if (isCodingAgent) {
    client.marksRetries = true;
    client.hangUp = turn.hangUp;
    client.keepAlive = () => client.sink.ping();
    client.onAnswered = (listener) => {
      onAnswered = listener;
    };
  }

  function read(sent: Buffer) {
    const { value, source } = parseBody(sent, config.limits, served.claim);
    const message = asObject(value);
    continued = message.previous_response_id;
    const asked = steering.addTo(toRequest(message, source, config.limits));
    return isCodingAgent ? { ...asked, isCodingAgent, retries } : asked;
  }

  try {
    // Again for each turn: the key may have been withdrawn since the handshake.
    const caller = authenticate(services, request.headers, ['caller']);
    served.caller = caller;
    served.claim = admitRequest(services);
    client.claim = served.claim;
    const asked = bytes ? read(bytes) : steering.successor(served.claim);
    continued = asked.settings.previous_response_id;
    const answer = await inTraceOf(served, () => createResponse(services, caller, asked, client));
    served.response = answer.response;
    served.error = answer.error ?? errorOf(answer.response);
    if (!served.error) {
      client.sink.flush();
      onAnswered?.();
      // The turn has ended well. Should this fail, the next is told to send its whole history.
      await client.latest.remember(services, caller.tenant, answer).catch((err) => {
        log.warn({ err, request_id: turnId }, 'A connection could not remember its response');
      });
    }
  } catch (thrown) {
    served.error = toGatewayError(thrown);
    if (served.error.code === 'internal_error')
      log.error({ err: thrown, request_id: turnId }, 'A request failed');
  }
  served.claim?.release();
  // A successor that never began was no request of the client's: only its steers fail.
  if (served.error && (bytes || steering.hasResponse)) {
    client.latest.forget(continued);
    client.sink.writeError(served.error, turnId);
  }
  steering.endTurn(served);
  logRequest(served);
  return served;
}
