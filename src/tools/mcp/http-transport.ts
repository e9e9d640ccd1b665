import {
  isJSONRPCRequest,
  isJSONRPCResultResponse,
  type JSONRPCMessage,
  type RequestId,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import { ANSWER_LOST } from './failure.ts';
import { CALL_KEY } from './questions-in-session.ts';

/** The official transport, which also tells what the client would otherwise wait for in vain, or could not know. */
export class HttpTransport extends StreamableHTTPClientTransport {
  /** Told when the answer to a server's request could not be sent. */
  onundelivered?: (id: RequestId, error: unknown) => void;

  override async send(
    ...[message, options]: Parameters<StreamableHTTPClientTransport['send']>
  ): Promise<void> {
    if (isJSONRPCRequest(message) && message.method.startsWith('tools/')) {
      // The client would wait out a request's whole time-out after its stream has broken.
      // A request that has had its answer ignores this second one.
      const onRequestStreamEnd = () =>
        this.onmessage?.({ jsonrpc: '2.0', id: message.id, error: ANSWER_LOST });
      const key = message.params?._meta?.[CALL_KEY];
      return super.send.call(this.#naming(key), message, { ...options, onRequestStreamEnd });
    }
    try {
      await super.send(message, options);
    } catch (error) {
      if (isJSONRPCResultResponse(message)) this.onundelivered?.(message.id, error);
      throw error;
    }
  }

  /** This transport as one request sees it. Only the stream that a question comes on says which call it is about. */
  #naming(key: unknown): this {
    const onmessage = (message: JSONRPCMessage) => {
      if (key !== undefined && 'method' in message && message.method === 'elicitation/create')
        message.params = { ...message.params, _meta: { ...message.params?._meta, [CALL_KEY]: key } };
      this.onmessage?.(message);
    };
    return new Proxy(this, {
      get: (own, name) => (name === 'onmessage' ? onmessage : Reflect.get(own, name)),
    });
  }
}
