import { admitRequest } from '../../src/operations/instance.ts';
import { inTraceOf } from '../../src/operations/observe-request.ts';
import { createResponse } from '../../src/operations/responses/create.ts';
import type { LatestResponse } from '../../src/operations/responses/latest-response.ts';
import { toGatewayError } from '../../src/protocol/errors.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { asObject } from '../../src/protocol/parse-request.ts';
import { errorOf } from '../../src/protocol/response-error.ts';
import type { Client } from '../../src/run/client.ts';
import type { Services } from '../../src/run/services.ts';
import { authenticate } from '../http/authenticate.ts';
import { parseBody } from '../http/body.ts';
import { beginRequest, logRequest, type Served } from '../http/request-log.ts';
import type { Exchange } from '../route.ts';
import type { Frames } from './frames.ts';
import { toRequest } from './to-request.ts';

export interface Turn extends Pick<Exchange, 'request' | 'reply'> {
  services: Services;
  client: Client & { sink: Frames; latest: LatestResponse };
}

/** Answers one message, and logs it as a request of its own. Gives what was logged. */
export async function takeTurn({ services, request, reply, client }: Turn, bytes: Buffer): Promise<Served> {
  const { clock, config, log } = services;
  const turnId = mintId('req', clock.now());
  const served = beginRequest(services, { request, reply }, turnId);
  client.timings = served;
  let continued: unknown;
  try {
    // Again for each turn: the key may have been withdrawn since the handshake.
    const caller = authenticate(services, request.headers, ['caller']);
    served.caller = caller;
    served.claim = admitRequest(services);
    client.claim = served.claim;
    const { value, source } = parseBody(bytes, config.limits, served.claim);
    const message = asObject(value);
    continued = message.previous_response_id;
    const asked = toRequest(message, source, config.limits);
    const answer = await inTraceOf(served, () => createResponse(services, caller, asked, client));
    served.response = answer.response;
    served.error = answer.error ?? errorOf(answer.response);
    if (!served.error) {
      client.sink.flush();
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
  if (served.error) {
    client.latest.forget(continued);
    client.sink.writeError(served.error, turnId);
  }
  logRequest(served);
  return served;
}
