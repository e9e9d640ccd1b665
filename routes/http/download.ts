import type { Exchange } from '../route.ts';
import { awaitReader } from './await-reader.ts';

interface Download {
  name: string;
  mediaType: string;
  texts: AsyncIterable<string>;
  headers?: Record<string, string | number>;
}

/** Sends a file as fast as its reader takes it. */
export async function sendDownload(
  { services, request, reply: { raw } }: Exchange,
  { name, mediaType, texts, headers }: Download,
): Promise<void> {
  raw.writeHead(200, {
    'x-request-id': request.id,
    'content-type': `${mediaType}; charset=utf-8`,
    'content-disposition': `attachment; filename="${name}"`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'x-accel-buffering': 'no',
    ...headers,
  });
  for await (const text of request.method === 'HEAD' ? [] : texts) {
    if (raw.destroyed) break;
    if (!raw.write(text)) await awaitReader(services, raw, 'drain');
  }
  raw.end();
}
