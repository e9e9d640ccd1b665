import type { Client } from '@modelcontextprotocol/client';
import type { Clock } from '../../protocol/clock.ts';
import { textOf } from '../../protocol/content.ts';
import { messageOf } from '../../protocol/errors.ts';
import { isJsonObject } from '../../protocol/json.ts';
import type { Logger } from '../../telemetry/logger.ts';
import type { Redact } from '../credentials.ts';
import { NotCarriedOut } from '../network-failure.ts';
import type { ToolContext } from '../tool.ts';
import { McpConnection } from './connection.ts';
import { type Endpoint, redactorFor } from './endpoint.ts';
import { type ListedTool, listTools } from './list-tools.ts';
import { readResult } from './read-result.ts';

const LIST_LIFETIME_MS = 60_000;
const LIST_TIMEOUT_MS = 30_000;
const LEAST_MESSAGE_BYTES = 2 ** 24;
// The caller's signal ends a call; this only puts the client's own time-out out of the way.
const NO_TIMEOUT_MS = 2 ** 31 - 1;

export interface ServerOptions {
  resultBytes: number;
  clock: Clock;
  log: Logger;
}

/** An MCP server's tools. Nothing that it throws holds a credential. */
export class McpServer {
  readonly #connection: McpConnection;
  readonly #options: ServerOptions;
  readonly #redact: Redact;
  #list?: { tools: Promise<ListedTool[]>; expiresAt: number };

  constructor(endpoint: Endpoint, options: ServerOptions) {
    this.#options = options;
    this.#redact = redactorFor(endpoint);
    this.#connection = new McpConnection(endpoint, {
      // A message may hold a result twice, as text and as structure, and escaped.
      messageBytes: Math.max(3 * options.resultBytes, LEAST_MESSAGE_BYTES),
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
    const request = (client: Client) => {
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

  async call(
    { definition }: ListedTool,
    args: unknown,
    { signal, idempotencyKey }: ToolContext,
    onprogress: (event: unknown) => void,
  ): Promise<unknown> {
    const params = {
      name: definition.name,
      arguments: isJsonObject(args) ? args : {},
      _meta: { 'sluice/idempotency-key': idempotencyKey },
    };
    // The tool has run by the time its result could be found not to fit, so the model gets it regardless.
    const toolDefinition = { ...definition, outputSchema: undefined };
    const request = (client: Client) =>
      client.callTool(params, { signal, onprogress, toolDefinition, timeout: NO_TIMEOUT_MS });
    const answer = await this.#connection.use(request, { repeatable: false, signal }).catch((error) => {
      signal.throwIfAborted();
      const Failure = error instanceof NotCarriedOut ? NotCarriedOut : Error;
      throw new Failure(`The call to the MCP server failed: ${this.#redact(messageOf(error))}.`);
    });
    const result = readResult(answer);
    if (answer.isError)
      throw new Error(this.#redact(textOf(result)) || 'The tool failed without saying why.');
    return result;
  }

  close(): Promise<void> {
    return this.#connection.close();
  }
}
