import zlib from 'node:zlib';
import { expect, it } from 'vitest';
import { startShop } from '../../support/shop.ts';

const QUESTION = 'Grüße 👋';
const BODY = JSON.stringify({ model: 'main/m', input: QUESTION });
const as = (encoding) => ({ headers: { 'content-encoding': encoding } });
const ENCODERS = [
  ['gzip', zlib.gzipSync],
  ['X-GZIP', zlib.gzipSync],
  ['deflate', zlib.deflateSync],
  ['deflate', zlib.deflateRawSync],
  ['br', (text) => zlib.brotliCompressSync(text, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } })],
  ...(zlib.zstdCompressSync ? [['zstd', zlib.zstdCompressSync]] : []),
];

it.each(ENCODERS)('reads %s, up to the limit after decompression', async (encoding, compress) => {
  const { gateway, upstream, messagesSeen } = await startShop({ limits: { body: '64KiB' } });
  const ofSize = (size) => compress(BODY + ' '.repeat(size - Buffer.byteLength(BODY)));
  const { body } = await gateway.create(ofSize(65_536), as(encoding));
  expect(messagesSeen()).toEqual([{ role: 'user', content: QUESTION }]);
  await gateway.create({ model: 'main/m', input: 'More', previous_response_id: body.id });
  expect(messagesSeen()[0].content).toBe(QUESTION);

  for (const size of [65_537, 20_000_000]) {
    const { status, body } = await gateway.create(ofSize(size), as(encoding));
    expect([status, body.error.message]).toEqual([413, expect.stringMatching(/^Decompressed.*limits.body/)]);
  }
  for (const damaged of [compress(BODY).subarray(0, 20), BODY])
    expect((await gateway.create(damaged, as(encoding))).status).toBe(400);
  expect(upstream.requests).toHaveLength(2);
});

it('reads a compressed body at the doors, and takes identity for none', async () => {
  const { gateway } = await startShop();
  const body = JSON.stringify({
    model: 'main/m',
    max_tokens: 9,
    messages: [{ role: 'user', content: 'Hi' }],
  });
  for (const path of ['/v1/chat/completions', '/v1/messages'])
    expect((await gateway.request('POST', path, zlib.gzipSync(body), as('gzip'))).status).toBe(200);
  expect((await gateway.create(BODY, as('identity'))).status).toBe(200);
});

it.each([
  ['compress', 'is not supported'],
  ['gzip, br', 'is not supported'],
  ...(zlib.zstdDecompress ? [] : [['zstd', 'needs Node 22.15']]),
])('refuses %s, and says what it takes', async (encoding, cause) => {
  const { status, headers, body } = await (await startShop()).gateway.create(BODY, as(encoding));
  expect([status, body.error.message]).toEqual([415, expect.stringContaining(`"${encoding}" ${cause}`)]);
  expect(headers['accept-encoding']).toContain('gzip, deflate, br');
});
