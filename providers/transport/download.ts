import { Agent, type Dispatcher } from 'undici';
import type { Limits } from '../../src/config/sections/server.ts';
import type { Clock } from '../../src/protocol/clock.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { InlineData } from '../media/media-source.ts';
import { mediaTypeOfBytes, mediaTypeOfName, UNKNOWN_MEDIA_TYPE } from '../media/media-type.ts';
import { guardedConnector } from './public-address.ts';
import { type Downloads, filenameOf, type RemoteMedia } from './remote-media.ts';

const MAX_REDIRECTS = 5;
const AT_ONCE = 4;

export interface DownloadOptions {
  limits: Pick<Limits, 'download' | 'download_timeout' | 'body'>;
  networks: readonly string[];
  clock: Clock;
  signal: AbortSignal;
}

/** Fetches one request's media, within one time-out, and to no more than a request's body could have held. */
export async function downloadAll(media: RemoteMedia, options: DownloadOptions): Promise<Downloads> {
  const { limits, networks, clock, signal } = options;
  // Never the proxy, which would resolve names out of the guard's sight.
  const agent = new Agent({ connect: guardedConnector(networks) });
  const stop = (reason: string) => void agent.destroy(new Error(reason));
  const cancelTimer = clock.after(limits.download_timeout, () =>
    stop(`it took more than ${limits.download_timeout} ms (limits.download_timeout)`),
  );
  signal.addEventListener('abort', () => stop('the call was aborted'), { once: true });

  let total = 0;
  async function read(body: Dispatcher.ResponseData['body']): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      size += chunk.length;
      total += chunk.length;
      if (size > limits.download) throw new Error(`it is over ${limits.download} bytes (limits.download)`);
      if (total > limits.body)
        throw new Error(`all downloads together are over ${limits.body} bytes (limits.body)`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  const downloads = new Map<string, InlineData>();
  const waiting = media.keys();
  async function work(): Promise<void> {
    for (const url of waiting) {
      try {
        const { headers, body } = await follow(agent, new URL(url));
        downloads.set(url, describe(await read(body), url, headers['content-type']));
      } catch (error) {
        // Without the query and password, which are often what grants access.
        const shown = url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//');
        const message = `Cannot download ${shown}: ${messageOf(error)}. Send it as a data URL instead.`;
        throw new UpstreamFailure('unsupported', message, { param: 'input' });
      }
    }
  }

  try {
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    return downloads;
  } finally {
    cancelTimer();
    stop('another download failed');
  }
}

async function follow(agent: Dispatcher, url: URL, redirects = 0): Promise<Dispatcher.ResponseData> {
  if (!/^https?:$/.test(url.protocol)) throw new Error(`it redirects to a ${url.protocol} address`);
  const response = await agent.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: 'GET',
    headers: { 'user-agent': 'sluice', accept: '*/*', 'accept-encoding': 'identity' },
  });
  const { statusCode, headers, body } = response;
  if (statusCode === 200) return response;
  body.on('error', () => {}).destroy();
  const redirect = statusCode >= 300 && statusCode < 400 ? headers.location : undefined;
  if (typeof redirect !== 'string') throw new Error(`its server answered ${statusCode}`);
  if (redirects === MAX_REDIRECTS) throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
  return follow(agent, new URL(redirect, url), redirects + 1);
}

/** The bytes are believed first: servers mislabel images, and providers check. */
function describe(bytes: Buffer, url: string, contentType: string | string[] | undefined): InlineData {
  const label = /^[\w.+-]+\/[\w.+-]+/.exec(String(contentType))?.[0].toLowerCase();
  const stated = label?.endsWith('/octet-stream') ? undefined : label;
  const mediaType = mediaTypeOfBytes(bytes) ?? stated ?? mediaTypeOfName(filenameOf(url));
  return { mediaType: mediaType ?? UNKNOWN_MEDIA_TYPE, base64: bytes.toString('base64') };
}
