import { type Dispatcher, request } from 'undici';
import type { Config } from '../config/schema.ts';
import type { WebhookConfig } from '../config/sections/webhooks.ts';
import type { Clock } from '../protocol/clock.ts';
import type { WebhookEvent } from '../records/webhook-delivery.ts';
import { createSigner } from '../tools/http/signature.ts';
import { systemCodeOf } from '../tools/network-failure.ts';
import { inboxLink } from './events.ts';
import { slackPayload } from './slack-payload.ts';
import { standardPayload } from './standard-payload.ts';

/** A receiver that hangs must leave the job queue room for the alarms of runs. */
const MOST_IN_FLIGHT = 16;
/** How Slack names a fault. Any other answer may echo the payload, and stays out of the log. */
const FAULT_WORD = /^[a-z_]{1,64}$/;

export interface Failure {
  /** Fit for the log: no address, which for Slack is the secret. */
  cause: string;
  retryAfterMs?: number;
}

export type Receivers = ReturnType<typeof createReceivers>;

/** `dispatcher` is theirs from now on. It closes with them, once the tries under way have ended. */
export function createReceivers({ webhooks, server }: Config, clock: Clock, dispatcher: Dispatcher) {
  function createReceiver(settings: WebhookConfig) {
    const sign = settings.secret && createSigner(settings.secret, clock);
    let inFlight = 0;
    return {
      settings,
      isBusy: () => inFlight >= MOST_IN_FLIGHT,
      /** One try. Never rejects. */
      async send(id: string, tenant: string, event: WebhookEvent): Promise<Failure | undefined> {
        const link = inboxLink(server.public_url, event);
        const body =
          settings.format === 'slack'
            ? slackPayload(tenant, event, link)
            : standardPayload(id, tenant, event, link);
        const headers = { ...settings.headers, 'content-type': 'application/json', ...sign?.(id, body) };
        const timeUp = new AbortController();
        const cancelTimer = clock.after(settings.timeout, () => timeUp.abort());
        inFlight++;
        try {
          const { signal } = timeUp;
          return await failureOf(
            await request(settings.url, { method: 'POST', headers, body, signal, dispatcher }),
          );
        } catch (error) {
          if (timeUp.signal.aborted) return { cause: `no answer within ${settings.timeout} ms` };
          return { cause: systemCodeOf(error) ?? 'a broken answer' };
        } finally {
          inFlight--;
          cancelTimer();
        }
      },
    };
  }

  const receivers = new Map(Object.entries(webhooks).map(([name, each]) => [name, createReceiver(each)]));
  return { named: (name: string) => receivers.get(name), close: () => dispatcher.close() };
}

async function failureOf({
  statusCode,
  headers,
  body,
}: Dispatcher.ResponseData): Promise<Failure | undefined> {
  const said = await firstWords(body);
  if (statusCode >= 200 && statusCode < 300) return undefined;
  const detail =
    statusCode < 400 ? ', a redirect, which is not followed' : FAULT_WORD.test(said) ? ` ${said}` : '';
  return {
    cause: `HTTP ${statusCode}${detail}`,
    retryAfterMs: Number(headers['retry-after']) * 1000 || undefined,
  };
}

/** The status is the answer: a body that is long, or breaks off, changes nothing. */
async function firstWords(body: AsyncIterable<Buffer>): Promise<string> {
  let text = '';
  try {
    for await (const chunk of body) {
      text += chunk;
      if (text.length > 1024) break;
    }
  } catch {
    return '';
  }
  return text;
}
