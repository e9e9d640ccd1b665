import { expect } from 'vitest';
import { startShop } from '../support/shop.ts';

export const OWNER = 'key-of-ops';
export const OTHER_OWNER = 'key-of-bank-ops';
export const REVIEWER = 'key-of-rita';
export const plain = { model: 'main/m', input: 'Hi' };
/** For `expect.poll`: far more than the five seconds that are promised, for a busy machine. */
export const SOON = { timeout: 15_000 };

export const FILE_KEYS = [
  { name: 'ops', key: OWNER, tenant: 'shop', roles: ['owner', 'auditor'], person: 'olga@example.com' },
  { name: 'rita', key: REVIEWER, tenant: 'shop', roles: ['reviewer'] },
  { name: 'bank-ops', key: OTHER_OWNER, tenant: 'bank', roles: ['owner', 'auditor'] },
];

/** The routes under /v1/keys, as one owner calls them. */
export function keysAt(gateway, key = OWNER) {
  const call = (method, path, body) => gateway.request(method, `/v1/keys${path}`, body, { key });
  const create = (body) => call('POST', '', body);
  return {
    create,
    /** Gives the new key's value. */
    async issue(name, fields) {
      const { status, body } = await create({ name, ...fields });
      expect(status, body.error?.message).toBe(200);
      return body.key;
    },
    list: async (query = '') => (await call('GET', query)).body,
    read: (name) => call('GET', `/${name}`),
    update: (name, body) => call('PATCH', `/${name}`, body),
    rotate: (name, body) => call('POST', `/${name}/rotate`, body),
    remove: (name) => call('DELETE', `/${name}`),
  };
}

/** A shop with the tenants `shop` and `bank`, each with an owner in the file. */
export async function startWithOwners(more, options) {
  const shop = await startShop({ keys: FILE_KEYS, ...more }, options);
  return { ...shop, keys: keysAt(shop.gateway) };
}

export const statusWith = async (gateway, key) =>
  (await gateway.request('GET', '/v1/key', undefined, { key })).status;

export const refusal = (status, code, param, words = '') => ({
  status,
  body: { error: { code, param, message: expect.stringContaining(words) } },
});
