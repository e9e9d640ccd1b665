import { z } from 'zod';
import { GatewayError, hasCode } from '../src/protocol/errors.ts';
import { receive } from './http/receive.ts';
import type { Route } from './route.ts';

/** A click comes with its message. Anyone can send a body, and it is held until its signature is checked. */
const MOST_BYTES = 512 * 1024;

const refusalInModal = z.object({
  response_action: z.literal('errors'),
  errors: z.record(z.string(), z.string()),
});

export const slackRoute: Route = {
  method: 'POST',
  url: '/slack/interactions',
  summary:
    'Take a click that Slack has signed. The answer is empty, unless it refuses what was typed in a modal',
  public: true,
  answers: { 200: refusalInModal },
  async handle({ services, request, reply }) {
    const { takeInteraction } = await import('../src/operations/slack/take-interaction.ts');
    const answer = await takeInteraction(services, {
      timestamp: request.headers['x-slack-request-timestamp'],
      signature: request.headers['x-slack-signature'],
      readBody: () =>
        receive(request.raw, MOST_BYTES, undefined).catch((error) => {
          if (!hasCode(error, 'request_too_large')) throw error;
          throw new GatewayError(error.code, `No request from Slack has more than ${MOST_BYTES} bytes.`);
        }),
    });
    // Slack closes a modal on an empty body.
    return reply.send(answer);
  },
};
