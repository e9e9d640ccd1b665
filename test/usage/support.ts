import { expect } from 'vitest';
import { KEYS } from '../support/api.ts';

export const AUDITOR = 'key-of-the-auditor-0123456789';
export const SOUTH_AUDITOR = 'key-of-the-south-0123456789';
export const keys = [
  ...KEYS,
  { name: 'auditor', key: AUDITOR, tenant: 'north', roles: ['auditor'] },
  { name: 'south-auditor', key: SOUTH_AUDITOR, tenant: 'south', roles: ['auditor'] },
];

export const askUsage = (gateway, query = '', key = AUDITOR) =>
  gateway.request('GET', `/v1/usage?${query}`, undefined, { key });

export async function usageOf(gateway, query, key) {
  const { status, body } = await askUsage(gateway, query, key);
  expect(status, JSON.stringify(body)).toBe(200);
  return body.data;
}

/** The rows as lists of these fields. */
export const pick = (rows, ...fields) => rows.map((row) => fields.map((field) => row[field]));
export const sum = (rows, read) => rows.reduce((total, row) => total + (read(row) ?? 0), 0);
