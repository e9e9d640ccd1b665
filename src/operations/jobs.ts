import { EXPIRY_JOB, FORGET_JOB, LATE_RESULT_JOB, RUN_JOB, WEBHOOK_JOB } from '../records/jobs.ts';
import type { Services } from '../run/services.ts';
import type { Job, JobHandler } from '../store/jobs.ts';
import { onWebhookAlarm } from './deliver-webhook.ts';
import { onLateResultAlarm } from './suspensions/answer-with-late-results.ts';
import { onExpiryAlarm } from './suspensions/expire.ts';
import { onForgetAlarm } from './suspensions/forget.ts';
import { onRunAlarm } from './take-over.ts';

const HANDLERS: Record<string, (services: Services, job: Job) => ReturnType<JobHandler>> = {
  [RUN_JOB]: onRunAlarm,
  [EXPIRY_JOB]: onExpiryAlarm,
  [LATE_RESULT_JOB]: onLateResultAlarm,
  [FORGET_JOB]: onForgetAlarm,
  [WEBHOOK_JOB]: onWebhookAlarm,
};

export async function handleJob(services: Services, job: Job): ReturnType<JobHandler> {
  const handler = HANDLERS[job.kind];
  // A newer instance may have set it, and will get it when it is tried again.
  if (!handler) throw new Error(`This version knows no job of the kind ${job.kind}.`);
  return handler(services, job);
}
