import { Client, type FetchLike } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { Agent, fetch } from 'undici';
import type { Logger } from '../../telemetry/logger.ts';
import type { Redact } from '../credentials.ts';
import type { AccessTokens } from './access-tokens.ts';
import { type Endpoint, type HttpEndpoint, redactorFor, type StdioEndpoint } from './endpoint.ts';
import { describeFailure } from './failure.ts';
import { HttpTransport } from './http-transport.ts';
import { QuestionsInSession } from './questions-in-session.ts';

const ANSWER_TIMEOUT_MS = 10_000;
// `npx` may have to install the server first.
const START_TIMEOUT_MS = 60_000;
const GOODBYE_TIMEOUT_MS = 1000;
const STDERR_LOGGED = 2000;

export interface Session {
  client: Client;
  questions: QuestionsInSession;
  /** Whether the server keeps state for it, and so can lose it. */
  stateful: boolean;
  close(): Promise<void>;
}

type Unconnected = Pick<Session, 'client' | 'questions'>;

export interface ConnectOptions {
  messageBytes: number;
  /** Whether the server is told that it may ask a person. */
  mayAsk: boolean;
  tokens?: AccessTokens;
  /** Gives up a connection that is still being made. */
  signal: AbortSignal;
  log: Logger;
}

/** Speaks the stateless protocol if the server does, and the session-based one otherwise. */
export function connect(endpoint: Endpoint, options: ConnectOptions): Promise<Session> {
  const client = new Client(
    { name: 'sluice', version: '1' },
    {
      capabilities: options.mayAsk ? { elicitation: { form: {} } } : {},
      versionNegotiation: { mode: 'auto', probe: { timeoutMs: ANSWER_TIMEOUT_MS } },
    },
  );
  const questions = new QuestionsInSession(options.log);
  if (options.mayAsk) questions.listenTo(client);
  const parts = { client, questions };
  return 'url' in endpoint ? overHttp(parts, endpoint, options) : overStdio(parts, endpoint, options);
}

async function overHttp(
  { client, questions }: Unconnected,
  endpoint: HttpEndpoint,
  options: ConnectOptions,
): Promise<Session> {
  const dispatcher = new Agent({ maxResponseSize: options.messageBytes, headersTimeout: 0, bodyTimeout: 0 });
  // undici's own Response type and Node's copy of it differ in name only.
  const boundedFetch = ((url: string | URL, init?: object) =>
    fetch(url, { ...init, dispatcher })) as FetchLike;
  const { tokens } = options;
  const transport = new HttpTransport(new URL(endpoint.url), {
    requestInit: { headers: endpoint.headers, redirect: 'manual' },
    fetch: tokens?.authorize(boundedFetch) ?? boundedFetch,
  });
  transport.onundelivered = (id, error) =>
    questions.loseAnswerTo(id, new Error(`Sending it failed: ${describeFailure(error)}.`));
  const hangUp = () => transport.close().finally(() => dispatcher.destroy());
  const deadline = AbortSignal.timeout(2 * ANSWER_TIMEOUT_MS);
  await handshake(() => client.connect(transport, { timeout: ANSWER_TIMEOUT_MS }), hangUp, [
    options.signal,
    deadline,
  ]);
  if (tokens) hideInMessages(transport, tokens.redact);
  return {
    client,
    questions,
    stateful: transport.sessionId !== undefined,
    async close() {
      const impatience = setTimeout(hangUp, GOODBYE_TIMEOUT_MS);
      // A courtesy: the server may be gone, or have forgotten the session.
      await transport.terminateSession().catch(() => {});
      clearTimeout(impatience);
      await hangUp();
    },
  };
}

/** A server may quote its token anywhere. Only its own state, which is sealed and goes back to it, stays whole. */
function hideInMessages(transport: HttpTransport, redact: Redact): void {
  const { onmessage } = transport;
  transport.onmessage = (message) => {
    const hidden = JSON.parse(redact(JSON.stringify(message)));
    if ('result' in message && message.result.requestState)
      hidden.result.requestState = message.result.requestState;
    onmessage?.(hidden);
  };
}

async function overStdio(
  { client, questions }: Unconnected,
  endpoint: StdioEndpoint,
  options: ConnectOptions,
): Promise<Session> {
  const transport = new StdioClientTransport({
    ...endpoint,
    stderr: 'pipe',
    maxBufferSize: options.messageBytes,
  });
  const close = () => transport.close();
  let stderr = '';
  transport.stderr?.on('data', (chunk) => {
    // More is kept than logged, so that a credential is whole when it is redacted.
    stderr = (stderr + chunk).slice(-4 * STDERR_LOGGED);
  });
  try {
    await handshake(() => client.connect(transport, { timeout: START_TIMEOUT_MS }), close, [options.signal]);
  } catch (error) {
    const said = redactorFor(endpoint)(stderr).slice(-STDERR_LOGGED);
    options.log.warn({ command: endpoint.command, stderr: said }, 'An MCP server did not start.');
    throw error;
  }
  return { client, questions, stateful: false, close };
}

async function handshake(greet: () => Promise<void>, hangUp: () => Promise<void>, signals: AbortSignal[]) {
  for (const signal of signals) signal.addEventListener('abort', hangUp);
  try {
    for (const signal of signals) signal.throwIfAborted();
    await greet();
  } catch (error) {
    await hangUp();
    throw error;
  } finally {
    for (const signal of signals) signal.removeEventListener('abort', hangUp);
  }
}
