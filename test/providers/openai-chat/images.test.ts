import { expect, test } from 'vitest';
import { startTarget } from '../translation/support/targets.ts';
import { streamOf } from './chunks.ts';

const picture = (url) => ({ type: 'image_url', image_url: { url } });
const [RED, BLUE] = ['cmVk', 'Ymx1ZQ=='];
const [red, blue] = [picture(`data:image/png;base64,${RED}`), picture(`data:image/jpeg;base64,${BLUE}`)];
const text = { type: 'text', text: 'Two of them.' };

test.each([
  [
    'in deltas, one of them twice',
    streamOf([{ content: text.text }, { images: [red] }, { images: [red, blue] }]),
  ],
  ['as parts of the content', streamOf([{ content: [text, red, blue] }])],
  [
    'in a whole message',
    { body: { choices: [{ message: { content: text.text, images: [red, blue] }, finish_reason: 'stop' }] } },
  ],
])('pictures that come %s are items, and the conversation goes on', async (_where, answer) => {
  const { upstream, stream, ask } = await startTarget('openrouter', { model: 'google/gemini-3-pro-image' });
  upstream.reply(answer);

  const { response } = await stream({ modalities: ['image', 'text'] });

  expect(upstream.body().modalities).toEqual(['image', 'text']);
  expect(response.output).toMatchObject([
    { type: 'message', content: [{ text: text.text }] },
    { type: 'image_generation_call', status: 'completed', result: RED, output_format: 'png' },
    { type: 'image_generation_call', status: 'completed', result: BLUE, output_format: 'jpeg' },
  ]);
  expect((await ask({ previous_response_id: response.id })).status).toBe('completed');
});

test.each([
  [
    'a picture that is only an address',
    [{ content: 'Here.' }, { images: [picture('https://example.com/a.png')] }],
    'https://example.com/a.png',
  ],
  [
    'audio',
    [{ audio: { transcript: 'He', data: 'AA==' } }, { audio: { transcript: 're.', data: 'AA==' } }],
    'audio was left out',
  ],
])('%s is named in one warning', async (_what, deltas, warning) => {
  const { upstream, ask } = await startTarget('openai-chat');
  upstream.reply(streamOf(deltas));

  const { output, gateway } = await ask();

  expect(output).toMatchObject([{ content: [{ text: 'Here.' }] }]);
  expect(gateway.warnings).toEqual([expect.stringContaining(warning)]);
});
