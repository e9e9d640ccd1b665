import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { startService } from '../../tools/support/service.ts';

/** A webhook receiver that answers 503 until it is opened. It notes only events whose signature is good. */
export async function startReceiver() {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  const refused = [];
  const taken = [];
  let isOpen = false;
  const { url } = await startService(({ headers, body }, response) => {
    (isOpen ? taken : refused).push(new Webhook(secret).verify(body, headers));
    response.writeHead(isOpen ? 204 : 503).end();
  });
  return {
    webhook: { url, secret },
    refused,
    taken,
    open() {
      isOpen = true;
    },
  };
}
