import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../logger.ts';
import type { Tracing } from './tracing.ts';

const PROTOCOLS = ['http/protobuf', 'http/json'] as const;

/** Gives nothing, and loads nothing, unless the standard variables ask for traces. */
export async function startTracing(clock: Clock, log: Logger): Promise<Tracing | undefined> {
  const setting = (name: string) => process.env[`OTEL_${name}`]?.trim() || undefined;
  const ofExporter = (name: string) =>
    setting(`EXPORTER_OTLP_TRACES_${name}`) ?? setting(`EXPORTER_OTLP_${name}`);
  const endpoint = ofExporter('ENDPOINT');
  const exporter = setting('TRACES_EXPORTER')?.toLowerCase() ?? (endpoint ? 'otlp' : 'none');
  if (exporter === 'none' || setting('SDK_DISABLED')?.toLowerCase() === 'true') return undefined;

  // These variables are often set for a whole cluster, so a value that does not fit must not stop the gateway.
  const refuse = (cause: string) => void log.error(`No traces are sent: ${cause}.`);
  const protocol = PROTOCOLS.find((name) => name === (ofExporter('PROTOCOL') ?? 'http/protobuf'));
  if (exporter !== 'otlp') return refuse('OTEL_TRACES_EXPORTER must be otlp or none');
  if (!protocol) return refuse(`OTEL_EXPORTER_OTLP_PROTOCOL must be ${PROTOCOLS.join(' or ')}`);
  // The exporter would fall back to localhost.
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)))
    return refuse('OTEL_EXPORTER_OTLP_ENDPOINT must be an http:// or https:// URL');
  return (await import('./open-telemetry.ts')).createTracing(protocol, clock, log);
}
