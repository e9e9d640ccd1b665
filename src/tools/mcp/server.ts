import type { Clock } from '../../protocol/clock.ts';
import { textOf } from '../../protocol/content.ts';
import { messageOf } from '../../protocol/errors.ts';
import { isJsonObject } from '../../protocol/json.ts';
import type { Logger } from '../../telemetry/logger.ts';
import type { Redact } from '../credentials.ts';
import { NotCarriedOut } from '../network-failure.ts';
import { Pause, StructuredResult, type ToolContext } from '../tool.ts';
import { AccessTokens } from './access-tokens.ts';
import { CallsInProgress, type Turn } from './calls-in-progress.ts';
import type { Session } from './connect.ts';
import { McpConnection } from './connection.ts';
import { type Endpoint, redactorFor } from './endpoint.ts';
import { type ListedTool, listTools } from './list-tools.ts';
import { CALL_KEY } from './questions-in-session.ts';
import { readResult } from './read-result.ts';

const LIST_LIFETIME_MS = 60_000;
const LIST_TIMEOUT_MS = 30_000;
const LEAST_MESSAGE_BYTES = 2 ** 24;
// The caller's signal ends a call; this only puts the client's own time-out out of the way.
const NO_TIMEOUT_MS = 2 ** 31 - 1;

export interface ServerOptions {
  resultBytes: number;
  /** Whether a server may ask a person. */
  mayAsk: boolean;
  clock: Clock;
  log: Logger;
}

/** An MCP server's tools. Nothing that it throws holds a credential. */
export class McpServer {
  readonly #connection: McpConnection;
  readonly #calls: CallsInProgress;
  readonly #options: ServerOptions;
  readonly #redact: Redact;
  #list?: { tools: Promise<ListedTool[]>; expiresAt: number };

  constructor(endpoint: Endpoint, options: ServerOptions) {
    this.#options = options;
    const tokens =
      'url' in endpoint && endpoint.oauth
        ? new AccessTokens(endpoint.url, endpoint.oauth, options)
        : undefined;
    const redact = redactorFor(endpoint);
    this.#redact = (text) => redact(tokens?.redact(text) ?? text);
    this.#calls = new CallsInProgress(options.clock);
    this.#connection = new McpConnection(endpoint, {
      // A message may hold a result twice, as text and as structure, and escaped.
      messageBytes: Math.max(3 * options.resultBytes, LEAST_MESSAGE_BYTES),
      mayAsk: options.mayAsk,
      tokens,
      log: options.log,
      onToolsChanged: () => {
        this.#list = undefined;
      },
    });
  }

  /** The same array for as long as the list is cached. */
  list(fresh: boolean): Promise<ListedTool[]> {
    const { clock, log } = this.#options;
    if (this.#list && !fresh && clock.now() < this.#list.expiresAt) return this.#list.tools;
    let deadline: AbortSignal | undefined;
    const request = ({ client }: Session) => {
      deadline ??= AbortSignal.timeout(LIST_TIMEOUT_MS);
      return listTools(client, deadline, log);
    };
    const tools: Promise<ListedTool[]> = this.#connection
      .use(request, { repeatable: true })
      .catch((error) => {
        if (this.#list?.tools === tools) this.#list = undefined;
        throw new Error(this.#redact(messageOf(error)));
      });
    this.#list = { tools, expiresAt: clock.now() + LIST_LIFETIME_MS };
    return tools;
  }

  /** Gives the call's result, or a `Pause` when the server asks something. */
  async call(
    { definition }: ListedTool,
    args: unknown,
    { signal, idempotencyKey: key }: ToolContext,
    turn: Pick<Turn, 'idempotent' | 'onProgress' | 'resumption'>,
  ): Promise<unknown> {
    const params = {
      name: definition.name,
      arguments: isJsonObject(args) ? args : {},
      _meta: { [CALL_KEY]: key },
    };
    const send: Turn['send'] = (call, roundParams) => {
      const options = {
        signal: call.signal,
        onprogress: (event: unknown) => call.onProgress(event),
        // The tool has run by the time its result could be found not to fit, so the model gets it regardless.
        toolDefinition: { ...definition, outputSchema: undefined },
        timeout: NO_TIMEOUT_MS,
        allowInputRequired: this.#options.mayAsk,
      };
      const request = ({ client, questions }: Session) =>
        questions.during(key, call, () => client.callTool({ ...params, ...roundParams }, options));
      return this.#connection.use(request, { repeatable: false, signal: call.signal }).catch((error) => {
        const Failure = error instanceof NotCarriedOut ? NotCarriedOut : Error;
        throw new Failure(`The call to the MCP server failed: ${this.#redact(messageOf(error))}.`);
      });
    };
    const outcome = await this.#calls.take({ ...turn, key, signal, send });
    if (outcome instanceof Pause) return outcome;
    const result = readResult(outcome.result, outcome.notes);
    if (outcome.result.isError)
      throw new Error(this.#redact(textOf(result)) || 'The tool failed without saying why.');
    const { structuredContent } = outcome.result;
    return isJsonObject(structuredContent) ? new StructuredResult(result, structuredContent) : result;
  }

  close(): Promise<void> {
    this.#calls.close();
    return this.#connection.close();
  }
}
