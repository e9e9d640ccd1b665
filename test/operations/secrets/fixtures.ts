import { expect } from 'vitest';
import { createSealer } from '../../../src/access/sealer.ts';
import { eventually, newId, note, openInstance, put } from '../../store/fixtures.ts';

export const [OLD, NEW, LOST] = ['old', 'new', 'lost'].map((name) => name.padEnd(32, '.'));
export const SETTLED = 'Nothing stored needs the other secrets';

export const sealedItem = (secret, tenant = 'acme') => ({
  type: 'reasoning',
  encrypted_content: createSealer([secret]).seal(tenant, { items: [] }),
});

/** Waits for a line that is logged from now on. */
export function nextLog({ logs }, msg, from = logs.length) {
  return eventually(() => expect(logs.slice(from)).toContainEqual(expect.objectContaining({ msg })));
}

/** Direct access to a gateway's store, to plant sealed records and see which secret opens them. */
export async function openVault(storeConfig) {
  const { store } = await openInstance(storeConfig);
  return {
    store,
    async plant(secret) {
      const id = newId();
      await store.commit('acme', [put(id, { body: JSON.stringify(sealedItem(secret)) })]);
      return id;
    },
    async secretOf(id) {
      const token = JSON.parse((await store.read('acme', note(id))).body).encrypted_content;
      return [OLD, NEW, LOST].find((secret) => {
        try {
          return createSealer([secret]).open('acme', token);
        } catch {
          return false;
        }
      });
    },
  };
}
