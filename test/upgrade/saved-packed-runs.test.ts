import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { calls, get, refund } from '../support/shop.ts';
import { describeSaved, STORES, startOn } from './support.ts';

const AMOUNTS = [1, 2, 3, 4];
const LAST_AMOUNT = 5;
const LINES = Array.from({ length: 150 }, (_, n) => `Refund number ${n}.`);
const INSTRUCTIONS = 'Be brief. '.repeat(2000);
const TILL = 'till 4 '.repeat(700);

/** A background run that is stopped with packed records: a long text, a long list and a large context. */
async function save(name, folder) {
  const store = await STORES[name]();
  const { gateway, upstream } = await startOn(store);
  upstream.reply(...AMOUNTS.map((amount) => calls(refund(amount))), () => {});
  const { body } = await gateway.create({
    model: 'support',
    instructions: INSTRUCTIONS,
    input: LINES.map((content) => ({ role: 'user', content })),
    context: { refund: { till: TILL } },
    background: true,
  });
  await expect.poll(() => upstream.requests).toHaveLength(AMOUNTS.length + 1);
  await gateway.close();
  copyFileSync(await store.dump(), join(folder, name));
  writeFileSync(join(folder, `${name}.json`), JSON.stringify({ id: body.id }));
}

async function expectWhole(name, folder) {
  const { id } = JSON.parse(readFileSync(join(folder, `${name}.json`)));
  // One more call, to show that the context has opened.
  const { gateway, textsSeen } = await startOn(await STORES[name](folder), [calls(refund(LAST_AMOUNT))]);
  const response = () => get(gateway, `/v1/responses/${id}`);
  await expect.poll(async () => (await response()).status).toBe('completed');
  const results = [...AMOUNTS, LAST_AMOUNT].map((amount) => `paid ${amount} on A7 from ${TILL}`);
  const texts = textsSeen().map((part) => part.text ?? part);
  expect(texts.join('\n\n')).toBe([INSTRUCTIONS, ...LINES, ...results].join('\n\n'));
  expect((await response()).gateway.tool_calls.map(({ output }) => output)).toEqual(results);
  const { data } = await get(gateway, `/v1/responses/${id}/input_items?order=asc&limit=100`);
  expect(data.map(({ content }) => content[0].text)).toEqual(LINES.slice(0, 100));
}

describeSaved('saved-packed-runs', save, expectWhole);
