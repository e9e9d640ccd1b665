import type { Job } from '../store/jobs.ts';

/** The kinds of job. They are stored, and an instance leaves a kind that it does not know to a newer one. */
export const RUN_JOB = 'run';
export const EXPIRY_JOB = 'expiry';
export const LATE_RESULT_JOB = 'late_result';
export const FORGET_JOB = 'forget';
export const WEBHOOK_JOB = 'webhook';

/** A run's alarm that rings once, to have an instance look at it now. */
export const nudgeFor = (tenant: string, id: string): Job => ({ kind: RUN_JOB, tenant, id, data: 'once' });
export const isNudge = ({ data }: Job): boolean => data === 'once';
