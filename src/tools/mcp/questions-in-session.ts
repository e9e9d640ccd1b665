import { type Client, ProtocolError, ProtocolErrorCode, type RequestId } from '@modelcontextprotocol/client';
import type { Logger } from '../../telemetry/logger.ts';
import type { OpenCall } from './open-call.ts';

/** In `_meta`. It names a call to its server, and a question's call to the gateway. */
export const CALL_KEY = 'sluice/idempotency-key';

/** Leads the questions that come over one session to the calls that they are about. */
export class QuestionsInSession {
  readonly #calls = new Map<string, OpenCall>();
  readonly #askers = new Map<RequestId, OpenCall>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  listenTo(client: Client): void {
    client.setRequestHandler('elicitation/create', ({ params }, { mcpReq }) => {
      const call = this.#callNamed(params._meta?.[CALL_KEY]);
      if (params.mode === 'url') throw refusal('The gateway takes only forms.');
      this.#askers.set(mcpReq.id, call);
      return call.ask({ message: params.message, requestedSchema: params.requestedSchema }, mcpReq.signal);
    });
  }

  async during<Result>(key: string, call: OpenCall, request: () => Promise<Result>): Promise<Result> {
    this.#calls.set(key, call);
    try {
      return await request();
    } finally {
      if (this.#calls.get(key) === call) this.#calls.delete(key);
      for (const [id, asker] of this.#askers) if (asker === call) this.#askers.delete(id);
    }
  }

  loseAnswerTo(id: RequestId, error: Error): void {
    this.#askers.get(id)?.loseAnswer(error);
  }

  /** All tenants share the session, so a guess could show one's question to another. */
  #callNamed(key: unknown): OpenCall {
    const [first] = this.#calls.values();
    const call = typeof key === 'string' ? this.#calls.get(key) : this.#calls.size === 1 && first;
    if (call) return call;
    this.#log.warn(
      { open_calls: this.#calls.size },
      "An MCP server's question fits no one call, and was refused.",
    );
    throw refusal('The gateway cannot tell which call this question is about, so nobody was asked.');
  }
}

const refusal = (message: string) => new ProtocolError(ProtocolErrorCode.InvalidRequest, message);
