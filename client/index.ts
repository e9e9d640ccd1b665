export type { AuditEntry } from '../src/protocol/audit.ts';
export type { GatewayReport } from '../src/protocol/response.ts';
export type { ReviewedSuspension } from '../src/protocol/review.ts';
export type { Decision, Form, SuspendedCall, Suspension, Verdict } from '../src/protocol/suspension.ts';
export { isSuspension } from './requests.ts';
export type { SuspensionQuery } from './review/api.ts';
export { type RunOptions, type RunResult, Sluice } from './run.ts';
export type {
  CreateParams,
  RequestExtras,
  ResumeParams,
  SluiceEvent,
  SluiceResponse,
} from './types.ts';
