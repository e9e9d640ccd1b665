import { expect, it } from 'vitest';
import { refund, startShop } from '../support/shop.ts';

const options = ['a', { value: 'b', label: 'The second' }];

function startWithForm(form) {
  const toolsets = {
    people: { type: 'ask', tools: { question: { ask: { prompt: 'About {{topic}}?', ...form } } } },
  };
  return startShop({ toolsets, alias: { toolsets: ['people', 'shop'] } });
}

const question = { name: 'question', arguments: { topic: 'this' } };

it.each([
  [{ type: 'confirm' }, false, 'false', ['no', null]],
  [{ type: 'text' }, 'Yes.', 'Yes.', [7, '']],
  [{ type: 'text', required: false }, null, 'null', [7]],
  [{ type: 'number' }, 0, '0', ['seven', '"7"', '1e999', '12345678901234567891']],
  [{ type: 'select', options }, 'b', 'b', ['The second', ['a']]],
  [{ type: 'multiselect', options }, ['b', 'a'], '["b","a"]', ['a', ['c'], ['a', 'a'], []]],
])('the form %j takes %j, and refuses what does not fit', async (form, output, seen, misfits) => {
  const shop = await startWithForm(form);
  const { id, suspension } = await shop.ask([question]);
  expect(suspension.calls).toMatchObject([
    { kind: 'input', prompt: 'About this?', form: { type: form.type } },
  ]);
  const approvals = form.type === 'confirm' ? [] : [{ approved: true }];
  for (const misfit of [...misfits.map((output) => ({ output })), ...approvals]) {
    expect((await shop.gateway.resume(id, misfit)).body.error.code).toBe('invalid_decision');
  }
  await shop.gateway.resume(id, { output });
  expect(shop.resultsSeen()).toEqual([seen]);
});

it('gives a short answer to the question, not to the approval beside it', async () => {
  const shop = await startWithForm({ type: 'text' });
  const { id } = await shop.ask([question, refund()]);
  expect((await shop.gateway.resume(id, { output: 'Yes.' })).status).toBe(202);
  await shop.gateway.resume(id, { approved: true });
  expect(shop.resultsSeen()).toEqual(['Yes.', 'refunded 250 on A7']);
});

it('lets a person decline to answer', async () => {
  const shop = await startWithForm({ type: 'text' });
  await shop.gateway.resume((await shop.ask([question])).id, { approved: false, reason: 'No idea.' });
  expect(shop.resultsSeen()).toEqual([expect.stringContaining('No idea.')]);
});
