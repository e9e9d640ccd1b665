import { expect, test } from 'vitest';
import { frame } from '../../support/upstreams/gemini.ts';
import { errorsOf, PNG, start, user } from './support.ts';

const model = 'gemini-3-pro-image-preview';
const inlineData = { mimeType: 'image/png', data: PNG };
const drawing = { type: 'image_generation' };
const drawn = { type: 'image_generation_call', status: 'completed', result: PNG };
const chunk = (parts, finishReason) => frame({ candidates: [{ content: { parts }, finishReason }] });

test("OpenAI's client gets the picture without its drafts, and it goes back with its signature", async () => {
  const { gateway, ask, upstream, sent } = await start('gemini', { model });
  const draft = { inlineData: { ...inlineData, data: 'AAAA' }, thought: true };
  upstream.reply({
    frames: [chunk([draft, { text: 'Here.' }]), chunk([{ inlineData, thoughtSignature: 'c2ln' }], 'STOP')],
  });

  const first = await gateway.client.responses
    .stream({ model: `main/${model}`, input: 'Draw.', tools: [drawing] })
    .finalResponse();

  expect(sent().generationConfig.responseModalities).toEqual(['TEXT', 'IMAGE']);
  expect(first.output).toMatchObject([
    { type: 'message' },
    { type: 'reasoning' },
    { ...drawn, output_format: 'png' },
  ]);
  for (const history of [
    { previous_response_id: first.id, input: 'Bluer.' },
    { input: [user('Draw.'), ...first.output, user('Bluer.')] },
  ]) {
    const next = await ask(history);
    expect(sent().contents[1].parts).toMatchObject([
      { text: 'Here.' },
      { inlineData, thoughtSignature: 'c2ln' },
    ]);
    expect([errorsOf(next), next.gateway.warnings]).toEqual([[null], []]);
  }
});

test.for([model, 'gemini-2.5-flash'])("%s sees another model's picture", async (name) => {
  const { ask, sent } = await start('gemini', { model: name });

  await ask({ input: [user('Draw.'), drawn, user('Bluer.')] });

  expect(sent().contents[1]).toMatchObject({ role: 'model', parts: [{ inlineData }] });
});

test('the tool can be forced or forbidden, and what is lost of its settings is named', async () => {
  const { ask, sent } = await start('gemini', { model });

  const { gateway } = await ask({
    tools: [{ ...drawing, size: '1536x1024', quality: 'high', background: 'auto' }],
    tool_choice: drawing,
  });
  expect(sent().generationConfig).toEqual({
    responseModalities: ['IMAGE'],
    imageConfig: { aspectRatio: '3:2' },
  });
  expect(gateway.warnings).toEqual([expect.stringContaining('quality'), expect.stringContaining('3:2')]);

  await ask({ tools: [drawing], tool_choice: 'none' });
  expect(sent().generationConfig).toEqual({ responseModalities: ['TEXT'] });
});

test('a model that is configured not to draw leaves the tool out, and says so', async () => {
  const capabilities = { 'gemini-2.5-flash-image': { image_output: false } };
  const { ask, sent } = await start('gemini', {
    model: 'gemini-2.5-flash-image',
    provider: { capabilities },
  });

  const { gateway } = await ask({ tools: [drawing] });

  expect([sent().generationConfig, gateway.warnings]).toEqual([
    {},
    [expect.stringContaining('image_generation')],
  ]);
});
