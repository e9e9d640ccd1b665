import type { Dispatcher } from 'undici';
import type { Config } from '../config/schema.ts';
import type { WebhookConfig } from '../config/sections/webhooks.ts';
import type { Clock } from '../protocol/clock.ts';
import type { WebhookEvent } from '../records/webhook-delivery.ts';
import { createSigner } from '../tools/http/signature.ts';
import { inboxLink } from './events.ts';
import { createPoster } from './post.ts';
import type { Failure } from './setback.ts';
import { incomingPayload } from './slack/incoming-payload.ts';
import { createSlackApi } from './slack/web-api.ts';
import { standardPayload } from './standard-payload.ts';

export type Receivers = ReturnType<typeof createReceivers>;

/** `dispatcher` is theirs from now on. It closes with them, once the tries under way have ended. */
export function createReceivers({ webhooks, slack, server }: Config, clock: Clock, dispatcher: Dispatcher) {
  function createReceiver(settings: WebhookConfig) {
    const sign = settings.secret && createSigner(settings.secret, clock);
    const { isBusy, post } = createPoster(clock, dispatcher, settings.timeout);
    return {
      settings,
      isBusy,
      /** One try. Never rejects. */
      async send(id: string, tenant: string, event: WebhookEvent): Promise<Failure | undefined> {
        const link = inboxLink(server.public_url, event.data);
        const body =
          settings.format === 'slack'
            ? incomingPayload(tenant, event, link)
            : standardPayload(id, tenant, event, link);
        return (await post(settings.url, { ...settings.headers, ...sign?.(id, body) }, body)).failure;
      },
    };
  }

  const receivers = new Map(Object.entries(webhooks).map(([name, each]) => [name, createReceiver(each)]));
  return {
    named: (name: string) => receivers.get(name),
    slack: slack && createSlackApi(slack, clock, dispatcher),
    close: () => dispatcher.close(),
  };
}
