import { type Dispatcher, request } from 'undici';
import type { Redact } from '../credentials.ts';
import { NotCarriedOut, neverConnected, systemCodeOf } from '../network-failure.ts';

const ERROR_EXCERPT = 1000;
/** These say nothing of the call, but that the gateway's credentials or pace were refused. */
const TURNED_AWAY = [401, 407, 429];

export interface ServiceRequest {
  url: string;
  method: string;
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
  dispatcher: Dispatcher;
}

/** Sends one request, once. A good answer's text is the result as it is, so no number in it is rounded. */
export async function callService(
  service: ServiceRequest,
  mostBytes: number,
  redact: Redact,
): Promise<unknown> {
  const { status, contentType, bytes } = await exchange(service, mostBytes).catch((error) => {
    service.signal.throwIfAborted();
    const code = systemCodeOf(error) ?? 'a broken answer';
    if (neverConnected(error)) throw new NotCarriedOut(`The service cannot be reached (${code}).`);
    throw new Error(`The connection to the service failed (${code}). The call may have taken effect.`);
  });
  const answered = `The service answered HTTP ${status}`;
  if (status >= 400) {
    const excerpt = redact(bytes.toString()).trim().slice(0, ERROR_EXCERPT);
    const Failure = TURNED_AWAY.includes(status) ? NotCarriedOut : Error;
    throw new Failure(excerpt ? `${answered}: ${excerpt}` : `${answered}.`);
  }
  if (status >= 300) throw new Error(`${answered}, a redirect, which is not followed.`);
  if (bytes.length > mostBytes) {
    throw new Error(`${answered} with more than ${mostBytes} bytes, the limit for a tool's result.`);
  }
  if (bytes.length === 0) return { status };
  try {
    const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${answered} with a body that is not text.`);
  }
}

/** Stops reading soon after `mostBytes`. */
async function exchange({ url, ...options }: ServiceRequest, mostBytes: number) {
  // Unless told otherwise, undici may send a GET again on a broken connection.
  const { statusCode, headers, body } = await request(url, { ...options, idempotent: false });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > mostBytes) break;
  }
  return { status: statusCode, contentType: String(headers['content-type']), bytes: Buffer.concat(chunks) };
}
