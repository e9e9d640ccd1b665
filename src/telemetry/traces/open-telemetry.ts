import { AsyncLocalStorage } from 'node:async_hooks';
import {
  DiagLogLevel,
  defaultTextMapGetter,
  defaultTextMapSetter,
  diag,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { setGlobalErrorHandler, W3CTraceContextPropagator } from '@opentelemetry/core';
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../logger.ts';
import type { Span, TraceContext, Tracing } from './tracing.ts';

const KINDS = { server: SpanKind.SERVER, client: SpanKind.CLIENT, internal: SpanKind.INTERNAL };
/** A caller's own MCP server names its tools, and a huge name would sink its whole batch. */
const LONGEST_TEXT = 256;

const propagator = new W3CTraceContextPropagator();
const contextOf = (traceContext: TraceContext = {}) =>
  propagator.extract(ROOT_CONTEXT, traceContext, defaultTextMapGetter);

function linksTo(traceContext: TraceContext | undefined) {
  const context = trace.getSpanContext(contextOf(traceContext));
  return context ? [{ context }] : [];
}

/** The SDK reads the other `OTEL_` variables itself. The provider is not made global: a tool module may have its own. */
export async function createTracing(
  protocol: 'http/protobuf' | 'http/json',
  clock: Clock,
  log: Logger,
): Promise<Tracing> {
  const reportLoss = (err: unknown) => log.warn({ err }, 'Some spans could not be sent');
  logDiagnostics(log);
  setGlobalErrorHandler(reportLoss);
  const { OTLPTraceExporter } =
    protocol === 'http/json'
      ? await import('@opentelemetry/exporter-trace-otlp-http')
      : await import('@opentelemetry/exporter-trace-otlp-proto');
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'sluice' }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanLimits: { attributeValueLengthLimit: LONGEST_TEXT },
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
  });
  const tracer = provider.getTracer('sluice');
  const requests = new AsyncLocalStorage<Span | undefined>();

  return {
    start(name, { kind, parent, link, attributes, at = clock.now() }) {
      const options = { kind: KINDS[kind], links: linksTo(link), attributes, startTime: new Date(at) };
      const span = tracer.startSpan(name.slice(0, LONGEST_TEXT), options, contextOf(parent));
      const traceContext: TraceContext = {};
      propagator.inject(trace.setSpan(ROOT_CONTEXT, span), traceContext, defaultTextMapSetter);
      return {
        traceContext,
        link: (other) => void span.addLinks(linksTo(other)),
        end(attributes, error, at = clock.now()) {
          span.setAttributes(attributes);
          if (error) span.setAttribute('error.type', error).setStatus({ code: SpanStatusCode.ERROR });
          span.end(new Date(at));
        },
      };
    },
    serve: (span, work) => requests.run(span, work),
    request: () => requests.getStore(),
    close: () => provider.shutdown().catch(reportLoss),
  };
}

/** Otherwise the SDK says nothing of a bad variable or a full queue. */
function logDiagnostics(log: Logger): void {
  const warn = (message: string) => log.warn(`OpenTelemetry: ${message}`);
  const ignore = () => {};
  diag.setLogger(
    { error: warn, warn, info: ignore, debug: ignore, verbose: ignore },
    { logLevel: DiagLogLevel.WARN, suppressOverrideMessage: true },
  );
}
