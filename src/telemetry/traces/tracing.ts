import type { Attributes } from '@opentelemetry/api';

/** A span's place in its trace, as W3C Trace Context headers. It can be stored. */
export interface TraceContext {
  traceparent?: string;
  tracestate?: string;
}

export interface Span {
  readonly traceContext: TraceContext;
  link(other: TraceContext): void;
  /** `error` is a code, never a message, which may quote a prompt. */
  end(attributes: Attributes, error?: string, at?: number): void;
}

interface SpanStart {
  kind: 'server' | 'client' | 'internal';
  parent: TraceContext | undefined;
  link?: TraceContext;
  attributes?: Attributes;
  at?: number;
}

export interface Tracing {
  start(name: string, options: SpanStart): Span;
  /** Makes `span` the {@link request} of all that `work` does. */
  serve<Result>(span: Span | undefined, work: () => Result): Result;
  /** The span of the request being served. A job has none. */
  request(): Span | undefined;
  /** Sends the spans that have ended. */
  close(): Promise<void>;
}
