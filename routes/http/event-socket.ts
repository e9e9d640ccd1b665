import type { EventSink } from '../../src/output/events.ts';
import type { Exchange } from '../route.ts';
import { awaitReader } from './await-reader.ts';

/**
 * Server-sent events on one connection. The plugin owns the headers; the frames are written here, a whole
 * batch in one write, because a write for each event costs about twice as much.
 */
export class EventSocket implements EventSink {
  opened = false;
  readonly #exchange: Exchange;
  #frames = '';
  #headersWait = false;
  /** False for HTTP/1.0. */
  #isChunked = false;
  #catchingUp: Promise<void> | undefined;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  open(model?: string): void {
    const { reply } = this.#exchange;
    if (this.opened) return;
    this.opened = true;
    if (model) reply.header('x-sluice-provider', providerOf(model));
    reply.hijack();
    reply.sse.sendHeaders(200);
    this.#headersWait = true;
    // Node would write each chunk in four pieces, so until the end they are framed here.
    this.#isChunked = reply.raw.chunkedEncoding;
    reply.raw.chunkedEncoding = false;
  }

  write(type: string, json: string): void {
    this.writeFrame(`event: ${type}\ndata: ${json}\n\n`);
  }

  writeFrame(frame: string): void {
    this.#frames += frame;
  }

  sendNow(frame: string): void {
    this.open();
    this.writeFrame(frame);
    void this.flush();
  }

  flush(): Promise<void> | undefined {
    const { raw } = this.#exchange.reply;
    const frames = this.#frames;
    this.#frames = '';
    // Node keeps headers back for the first write.
    if (this.#headersWait && frames === '') raw.flushHeaders();
    this.#headersWait = false;
    if (frames === '' || raw.destroyed || raw.writableEnded) return this.#catchingUp;
    if (raw.write(this.#isChunked ? asChunk(frames) : frames)) return this.#catchingUp;
    this.#catchingUp ??= awaitReader(this.#exchange.services, raw, 'drain').then(() => {
      this.#catchingUp = undefined;
    });
    return this.#catchingUp;
  }

  end(lastFrame = ''): void {
    const { raw } = this.#exchange.reply;
    this.open();
    raw.chunkedEncoding = this.#isChunked;
    if (!raw.destroyed) raw.end(this.#frames + lastFrame);
  }
}

const asChunk = (text: string) => `${Buffer.byteLength(text).toString(16)}\r\n${text}\r\n`;

const providerOf = (model: string): string => model.slice(0, model.indexOf('/'));
