import { maxHeaderSize, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { GatewayError } from '../../src/protocol/errors.ts';
import { mintId } from '../../src/protocol/ids.ts';
import type { Needs } from '../../src/run/services.ts';

/** Node keeps the answer that is under way on its socket. */
type HttpSocket = Duplex & { _httpMessage?: ServerResponse | null };

/** Answers in the API's shape where there is only a socket, and no reply to send on. */
export function refuse(
  { clock, log }: Needs<'clock' | 'log'>,
  socket: HttpSocket,
  error: GatewayError,
): void {
  // Inside an answer that has begun, a refusal would pass for part of it.
  if (socket.writable && !socket._httpMessage?.headersSent) {
    const { status, code } = error;
    const id = mintId('req', clock.now());
    const body = JSON.stringify({ error: error.body });
    const headers = Object.entries({
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(body),
      'x-request-id': id,
      connection: 'close',
      ...error.headers,
    }).map(([name, value]) => `${name}: ${value}`);
    socket.write([`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...headers, '', body].join('\r\n'));
    log.info({ request_id: id, status, error: code }, 'A request could not be read');
  }
  socket.destroy();
}

/** Why Node's HTTP server gave up on a request. */
export function unreadable({ code, message }: NodeJS.ErrnoException): GatewayError {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return new GatewayError('request_timeout', 'The request took too long to arrive. Send it again.');
  if (code === 'HPE_HEADER_OVERFLOW') {
    const limit = `${maxHeaderSize} bytes (Node's --max-http-header-size)`;
    return new GatewayError('headers_too_large', `The URL and headers are over the limit of ${limit}.`);
  }
  return new GatewayError('invalid_value', `The request is not valid HTTP. ${message}.`);
}
