import type { ProviderConfig } from '../src/config/sections/providers.ts';
import type { EmbeddingRequest } from '../src/protocol/embeddings.ts';
import type { JsonObject } from '../src/protocol/json.ts';
import type { UpstreamFailure } from '../src/routing/failure.ts';
import type { Embedded, Embedder, ModelEvent, ModelRequest } from '../src/routing/provider.ts';

export type Emit = (event: ModelEvent) => void;

/** A configured provider with its preset filled in. */
export interface Endpoint extends ProviderConfig {
  name: string;
  /** One key. A provider with several has an endpoint for each. */
  api_key?: string;
  /** The same for two endpoints exactly when they reach one account at one address. */
  issuer: string;
  /** What no failure may show, the provider's other keys included. */
  secrets: string[];
  /** Without a trailing slash or a query; the transport adds the configured query to each request. */
  base_url: string;
  /** What followed `?` in the configured URL, such as Azure's `api-version`. */
  query: string;
  /** The header that takes `api_key` as it is, where a preset's service wants no Bearer token. */
  key_header?: string;
}

export interface HttpRequest {
  url: string;
  headers: Record<string, string>;
  body: Buffer;
}

/** Reads one answer. Its methods throw an `UpstreamFailure` for an error that arrives inside a 200. */
export interface AnswerReader {
  /** One event of a stream: its text, and its name where the framing has one. */
  event(data: string, name: string | undefined): void;
  /** The stream is over. An answer for which no `finish` was emitted by now counts as cut off. */
  end(): void;
  /**
   * For a reader that holds `finish` back for usage that may follow: whether the finish reason has come.
   * From then on, the transport waits only briefly for the stream's end before it calls `end`.
   */
  hasFinishReason?(): boolean;
  /** An answer that came as one JSON body. */
  whole(body: JsonObject): void;
}

export interface Translation {
  /** POST when absent. A GET goes without `body`. */
  method?: 'GET';
  /** Appended to the base URL. */
  path: string;
  headers?: Record<string, string>;
  body: object;
  /** One sentence for each thing in the request that this target will not honour. */
  warnings: string[];
  /** Whether the request's `claude` settings were read. */
  servesClaude?: boolean;
  /** Here rather than on the dialect, because reading undoes what the translation renamed and wrapped. */
  read(emit: Emit, headers: ErrorAnswer['headers']): AnswerReader;
  /** Asked when the request, as `sent`, got no finished answer: another request that carries the same call on. */
  followUp?(sent: Translation, failure: UpstreamFailure): Translation | undefined;
}

/** A request to the provider's own endpoint for counting input tokens. */
export interface TokenCount extends Pick<Translation, 'path' | 'headers' | 'body'> {
  /** The member of the answer that holds the count. */
  field: string;
}

/** Where a server lists the models that it has. */
export interface ModelList {
  path: string;
  /** Throws an `UpstreamFailure` for an answer that is no such list. */
  namesIn(body: JsonObject): string[];
}

/** One request to the provider's endpoint for embeddings. */
export interface EmbeddingCall extends Pick<Translation, 'path' | 'headers' | 'body' | 'warnings'> {
  read(body: JsonObject, headers: ErrorAnswer['headers']): Embedded;
}

export interface Embeddings extends Pick<Embedder, 'batchSize'> {
  /** Throws an `unsupported` failure for what it must refuse. */
  translate(model: string, request: EmbeddingRequest): EmbeddingCall;
}

/** Cuts a byte stream into events. Throws an `UpstreamFailure` for a broken or oversized one. */
export interface Framing {
  push(chunk: Buffer): void;
  end(): void;
}

export interface ErrorAnswer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Parsed if it is JSON, else the text. */
  body: unknown;
}

/** One provider's wire format: two pure translations and an error classifier. */
export interface Dialect {
  /** Deterministic. Throws an `unsupported` or `invalid_request` failure for what it must refuse. */
  translate(model: string, request: ModelRequest): Translation;
  /** Absent where the provider cannot count. Throws as `translate` does. */
  countTokens?(model: string, request: ModelRequest): TokenCount;
  /** Absent where the list is not worth showing. */
  modelList?: ModelList;
  /** Absent where the provider has none. */
  embeddings?: Embeddings;
  classify(answer: ErrorAnswer): UpstreamFailure;
  /** The headers that prove who we are. */
  authorize(request: HttpRequest): Record<string, string> | Promise<Record<string, string>>;
  /** Whether the gateway must download this image or file and hand it to `translate` as a data URL. */
  mustDownload?(url: string, kind: 'image' | 'file', model: string): boolean;
  /** Server-sent events when absent. */
  framing?(onEvent: AnswerReader['event'], maxEventBytes: number): Framing;
}

/** Each dialect's folder exports one from its `index.ts`, as `createDialect`. */
export type DialectFactory = (endpoint: Endpoint) => Dialect;
