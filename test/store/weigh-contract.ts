import { describe, expect, it } from 'vitest';
import { newId, note, openInstance, put } from './fixtures.ts';

export function weighContract(freshConfig) {
  describe('weighing a chain', () => {
    async function openWithChain(links) {
      const { store } = await openInstance(freshConfig());
      const ids = [newId()];
      while (ids.length < links) ids.push(newId(ids[0]));
      await store.commit(
        'acme',
        ids.map((id, at) => put(id, { body: 'é'.repeat(5), parent: ids[at - 1] })),
      );
      return { store, last: note(ids.at(-1)) };
    }

    it('tells the bytes of every link once', async () => {
      const { store, last } = await openWithChain(600);
      let bytes = 0;
      const chain = await store.readChain('acme', last, (more) => {
        bytes += more;
      });
      expect([chain.length, bytes]).toEqual([600, 6000]);
    });

    it('stops with the very error that is thrown', async () => {
      const { store, last } = await openWithChain(600);
      const tooHeavy = new Error('too heavy');
      let calls = 0;
      const reading = store.readChain('acme', last, () => {
        calls++;
        throw tooHeavy;
      });
      await expect(reading).rejects.toBe(tooHeavy);
      expect(calls).toBe(1);
    });
  });
}
