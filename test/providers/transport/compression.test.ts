import { brotliCompressSync, constants, createGzip, deflateSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { startFleet, textOf } from '../../routing/support/fleet.ts';

const frame = (delta, finish_reason) =>
  `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason }] })}\n\n`;
const END = `${frame({}, 'stop')}data: [DONE]\n\n`;
const head = (response, encoding, status = 200) =>
  response.writeHead(status, { 'content-type': 'text/event-stream', 'content-encoding': encoding });

it.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('an answer in %s is read, though none was asked for', async (encoding, compress) => {
  const { a, ask } = await startFleet();
  a.reply(({ response }) => void head(response, encoding).end(compress(frame({ content: 'Hi.' }) + END)));
  expect(textOf((await ask()).body)).toBe('Hi.');
  expect(a.requests[0].headers['accept-encoding']).toBe('identity');
});

it('a compressed stream is passed on as it comes', async () => {
  const { a, gateway } = await startFleet();
  const gzip = createGzip({ flush: constants.Z_SYNC_FLUSH });
  a.reply(({ response }) => void gzip.pipe(head(response, 'gzip')));
  gzip.write(frame({ content: 'One' }));
  const stream = await gateway.open('/v1/responses', { model: 'chat', input: 'Hi' });
  await stream.until('response.output_text.delta');
  gzip.end(frame({ content: ', two' }) + END);
  expect(textOf((await stream.rest()).response)).toBe('One, two');
});

it('a compressed error keeps its words, and a body that cannot be decoded moves on', async () => {
  const { a, b, c, ask } = await startFleet();
  a.reply(({ response }) => void head(response, 'gzip', 400).end(gzipSync('{"error":{"message":"Odd."}}')));
  b.reply(({ response }) => void head(response, 'gzip').end('not gzip at all'));
  c.reply(({ response }) => void head(response, 'zstd').end('x'));
  expect((await ask()).body.error.message).toMatch(/Odd\..*decoded as gzip.*decoded as zstd/);
});
