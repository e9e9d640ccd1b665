import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { encodingOf } from '../../../src/config/decode.ts';

/** Far above any entry, and below the longest string. */
const LONGEST_LINE = 2 ** 28;

/** The lines of a file or of `-`, some at a time: UTF-8 or UTF-16, with any line ends, gzipped or not. */
export async function* readLines(file: string): AsyncGenerator<string[]> {
  let { start, chunks } = await peek(file === '-' ? process.stdin : createReadStream(file));
  if (start[0] === 0x1f && start[1] === 0x8b)
    ({ start, chunks } = await peek(pipeline(Readable.from(chunks), createGunzip(), () => {})));
  const decoder = new TextDecoder(encodingOf(start));
  let rest = '';
  let endsInReturn = false;
  for await (const chunk of chunks) {
    const text = decoder.decode(chunk, { stream: true });
    const lines = (endsInReturn ? text.replace(/^\n/, '') : text).split(/\r*\n|\r/);
    endsInReturn = text.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > LONGEST_LINE) throw new Error('it has a line that is far too long for an export');
    yield lines;
  }
  yield [rest + decoder.decode()];
}

async function peek(stream: Readable): Promise<{ start: Buffer; chunks: AsyncIterable<Buffer> }> {
  const iterator: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  const start: Buffer = (await iterator.next()).value ?? Buffer.alloc(0);
  async function* chunks() {
    yield start;
    yield* iterator;
  }
  return { start, chunks: chunks() };
}
