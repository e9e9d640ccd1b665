import { createHmac, timingSafeEqual } from 'node:crypto';
import { GatewayError } from '../../protocol/errors.ts';

const WINDOW_MS = 5 * 60_000;

export interface Signed {
  timestamp: string;
  signature: string;
  /** From then on no instance takes it, unless its clock is behind by more than the window. */
  staleAt: number;
}

export const notFromSlack = (cause: string) =>
  new GatewayError('invalid_signature', `This request was not taken as Slack's: ${cause}.`);

/** Checks all that can be checked before the body is read. */
export function readSigned(timestamp: unknown, signature: unknown, now: number): Signed {
  if (typeof timestamp !== 'string' || !/^\d{1,12}$/.test(timestamp))
    throw notFromSlack('it has no X-Slack-Request-Timestamp in Unix seconds');
  if (typeof signature !== 'string' || !/^v0=[0-9a-f]{64}$/.test(signature))
    throw notFromSlack('it has no X-Slack-Signature of version v0');
  const at = Number(timestamp) * 1000;
  if (Math.abs(now - at) > WINDOW_MS)
    throw notFromSlack("its timestamp is more than five minutes from the gateway's clock");
  return { timestamp, signature, staleAt: at + 2 * WINDOW_MS };
}

/** `body` is the bytes as they came. */
export function verifySignature(signed: Signed, body: Buffer, secrets: readonly string[], now: number): void {
  // A body may have been sent slowly, until the mark that refuses a replay had lapsed.
  readSigned(signed.timestamp, signed.signature, now);
  const given = Buffer.from(signed.signature.slice('v0='.length), 'hex');
  const signedBy = (secret: string) =>
    timingSafeEqual(
      given,
      createHmac('sha256', secret).update(`v0:${signed.timestamp}:`).update(body).digest(),
    );
  if (!secrets.some(signedBy)) throw notFromSlack('its signature does not match slack.signing_secret');
}
