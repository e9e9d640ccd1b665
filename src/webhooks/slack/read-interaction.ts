import { z } from 'zod';
import { GatewayError } from '../../protocol/errors.ts';
import { tryParseJson } from '../../protocol/json.ts';
import type { Choice } from './call-message.ts';
import type { Clicker } from './web-api.ts';

/** A click on a button, or the same choice again with its reason. */
export type Interaction = { clicker: Clicker; choice: Choice } & (
  | { type: 'click'; triggerId: string }
  | { type: 'reason'; reason: string }
);

const inJson = <Schema extends z.ZodType>(schema: Schema) => z.string().transform(tryParseJson).pipe(schema);
const withId = z.object({ id: z.string() });

const choice = z.object({
  tenant: z.string(),
  suspension: z.string(),
  call: z.string(),
  revision: z.int().min(0),
  approved: z.boolean(),
});

const payload = inJson(
  z.discriminatedUnion('type', [
    z.object({
      type: z.literal('block_actions'),
      user: withId,
      channel: withId,
      trigger_id: z.string(),
      response_url: z.string().optional(),
      actions: z.tuple([z.object({ value: inJson(choice) })]),
    }),
    z.object({
      type: z.literal('view_submission'),
      user: withId,
      view: z.object({
        private_metadata: inJson(
          z.object({ choice, channel: z.string(), responseUrl: z.string().optional() }),
        ),
        state: z.object({
          values: z.object({ reason: z.object({ reason: z.object({ value: z.string().nullish() }) }) }),
        }),
      }),
    }),
  ]),
);

/** Slack sends a form, whose field `payload` is JSON. */
export function readInteraction(body: Buffer): Interaction {
  const { data, error } = payload.safeParse(new URLSearchParams(body.toString()).get('payload'));
  if (!data) {
    const param = ['payload', ...(error.issues[0]?.path ?? [])].join('.');
    const message = `This is not a click on one of the gateway's buttons: ${param} is missing or does not fit.`;
    throw new GatewayError('invalid_value', message, { param });
  }
  const user = data.user.id;
  if (data.type === 'block_actions') {
    const clicker = { user, channel: data.channel.id, responseUrl: data.response_url };
    return { type: 'click', clicker, choice: data.actions[0].value, triggerId: data.trigger_id };
  }
  const { choice, ...place } = data.view.private_metadata;
  const reason = data.view.state.values.reason.reason.value?.trim() ?? '';
  return { type: 'reason', clicker: { user, ...place }, choice, reason };
}
