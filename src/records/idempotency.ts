import { hash } from 'node:crypto';
import { canonicalJson } from '../protocol/json.ts';
import type { CreateRequest } from '../protocol/request.ts';
import { recordKind } from './format.ts';

/** For each `Idempotency-Key`, the request and the response that it stands for. */
export const bindings = recordKind<{ fingerprint: string; responseId: string }>('idempotency');
export const bindingId = (keyName: string, key: string) => hash('sha256', JSON.stringify([keyName, key]));

export const fingerprintOf = ({ settings: { claude: _tuning, ...settings }, input }: CreateRequest): string =>
  hash('sha256', canonicalJson({ settings, input }));

/** Each says that a response has begun, and outlasts its deletion. */
export const begunMarks = recordKind<object>('begun');
