import { timeOf } from '../protocol/ids.ts';
import { type Delivery, deliveries, putDelivery } from '../records/webhook-delivery.ts';
import type { Needs } from '../run/services.ts';
import type { Job, JobHandler } from '../store/jobs.ts';
import { isSubscribed } from '../webhooks/outbox.ts';
import { type Failure, LATER, type Pause } from '../webhooks/setback.ts';
import { refreshMessages } from './slack/refresh-messages.ts';

type Services = Needs<'clock' | 'config' | 'log' | 'metrics' | 'receivers' | 'runs' | 'store'>;

const SOON_MS = 50;
/** The alarm is set before its commit, which may land late, or have lost a race and never land. */
const STORING_MS = 3_600_000;
const LONGEST_QUEUEING_MS = 10_000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 15 * 60_000;

// Another instance may have it, or this one after its next reload.
const NOT_CONFIGURED: Failure = { cause: 'this instance has no such webhook for this tenant and event' };

/** Tries one delivery. Its record goes only once the receiver has taken it, or its time is over. */
export async function onWebhookAlarm(services: Services, { tenant, id }: Job): ReturnType<JobHandler> {
  const { store, clock, log, metrics } = services;
  const after = (ms: number) => ({ againAt: clock.now() + Math.ceil(Math.max(SOON_MS, ms)) });
  const stored = await deliveries.read(store, tenant, id);
  const age = clock.now() - timeOf(id);
  if (!stored) return age < STORING_MS ? after(age) : undefined;

  const { webhook, event, giveUpAt } = stored.value;
  const failure = services.runs.draining ? LATER : await send(services, tenant, id, stored.value);
  if (failure && 'pauseMs' in failure)
    return after(failure.pauseMs + Math.min(age, LONGEST_QUEUEING_MS) * Math.random());

  const failures = stored.value.failures + 1;
  const outcome = !failure ? 'delivered' : clock.now() < giveUpAt ? 'failed' : 'abandoned';
  const about = {
    webhook,
    webhook_id: id,
    tenant,
    event: event.type,
    subject: event.data.id,
    attempt: failures,
    cause: failure?.cause,
  };
  metrics.instruments.webhookAttempts.inc({ webhook, outcome });

  if (outcome === 'failed') {
    log.warn(about, 'A webhook was not delivered, and will be tried again');
    await store.commit(tenant, [putDelivery(tenant, id, { ...stored.value, failures }, stored.revision)]);
    return after(Math.min(retryDelay(failures, failure?.retryAfterMs), giveUpAt - clock.now()));
  }
  if (failure) log.error(about, 'A webhook was not delivered within its retry_for, and is given up');
  else log.debug(about, 'A webhook was delivered');
  await store.commit(tenant, [deliveries.remove(id)]);
  return undefined;
}

async function send(
  services: Services,
  tenant: string,
  id: string,
  { webhook, event }: Delivery,
): Promise<Failure | Pause | undefined> {
  const { receivers } = services;
  if (event.type === 'slack.refresh') {
    if (!receivers?.slack) return { cause: 'this instance has no `slack` in its configuration' };
    return receivers.slack.isBusy()
      ? LATER
      : refreshMessages(services, receivers.slack, tenant, event.data.id);
  }
  const receiver = receivers?.named(webhook);
  if (!receiver || !isSubscribed(receiver.settings, tenant, event)) return NOT_CONFIGURED;
  return receiver.isBusy() ? LATER : receiver.send(id, tenant, event);
}

function retryDelay(failures: number, askedMs = 0): number {
  // Spread, so that a backlog does not reach a receiver that is back all at once.
  const backoff = Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LONGEST_RETRY_MS) * (1 - Math.random() / 4);
  return Math.max(backoff, Math.min(askedMs, LONGEST_RETRY_MS));
}
