/** The kinds of job. They are stored, and an instance leaves a kind that it does not know to a newer one. */
export const RUN_JOB = 'run';
export const EXPIRY_JOB = 'expiry';
export const LATE_RESULT_JOB = 'late_result';
export const FORGET_JOB = 'forget';
export const WEBHOOK_JOB = 'webhook';
