import { connect } from 'node:net';
import { expect, it } from 'vitest';
import { ANN, MODEL, startApi } from '../../support/api.ts';

const DELTAS = ['Café ', '🙂 ', 'for 5 €'];

async function streamOver(version) {
  const { gateway, upstream } = await startApi();
  upstream.reply({ text: DELTAS, gap: 5 });
  const body = JSON.stringify({ model: MODEL, input: 'Hi', stream: true });
  const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1');
  const head = [`POST /v1/responses ${version}`, 'host: localhost', `authorization: Bearer ${ANN}`];
  socket.write([...head, `content-length: ${body.length}`, '', body].join('\r\n'));
  let text = '';
  for await (const piece of socket.setEncoding('utf8')) {
    text += piece;
    if (text.endsWith('\r\n0\r\n\r\n') || (version === 'HTTP/1.0' && text.endsWith('[DONE]\n\n'))) break;
  }
  return text.slice(text.indexOf('\r\n\r\n') + 4);
}

const deltasIn = (stream) => [...stream.matchAll(/"delta":"(.*?)"/g)].map(([, delta]) => delta);

it('gives each chunk of a stream its length in bytes', async () => {
  const lines = (await streamOver('HTTP/1.1')).split('\r\n').slice(0, -1);
  const [lengths, chunks] = [0, 1].map((side) => lines.filter((_, index) => index % 2 === side));
  expect(lengths).toEqual(chunks.map((chunk) => Buffer.byteLength(chunk).toString(16)));
  expect(deltasIn(chunks.join(''))).toEqual(DELTAS);
});

it('streams without chunks to a proxy that speaks HTTP/1.0', async () => {
  const stream = await streamOver('HTTP/1.0');
  expect(stream).toMatch(/^event: response.created\n[^\r]*$/);
  expect(deltasIn(stream)).toEqual(DELTAS);
});
