import { createHash } from 'node:crypto';
import { canonicalJson } from '../protocol/json.ts';
import type { CreateRequest } from '../protocol/request.ts';
import type { RecordKey, Write } from '../store/store.ts';
import { encode } from './format.ts';

/** An `Idempotency-Key`, and the request and the response that it stands for. */
export interface Binding {
  fingerprint: string;
  responseId: string;
}

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

export const fingerprintOf = ({ settings, input }: CreateRequest): string =>
  sha256(canonicalJson({ settings, input }));

export const bindingKey = (keyName: string, key: string): RecordKey => ({
  kind: 'idempotency',
  id: sha256(JSON.stringify([keyName, key])),
});

/** Says that a response has begun, and outlasts its deletion. The write fails if it has begun already. */
export function putBegun(tenant: string, id: string, expiresAt: number): Write {
  return { op: 'put', kind: 'begun', id, body: encode(tenant, {}), ifRevision: 0, expiresAt };
}
