import type { ComponentChildren } from 'preact';
import type { TargetHealth } from '../../src/protocol/target-health.ts';

type Series = TargetHealth['series'];

const STEP = 10;
const HEIGHT = 40;

function Plot(props: { title: string; summary: string; series: Series; children: ComponentChildren }) {
  const { title, summary, series, children } = props;
  return (
    <figure class="plot">
      <figcaption>
        <span>{title}</span> <span>{summary}</span>
      </figcaption>
      <svg
        viewBox={`0 0 ${series.length * STEP} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title}: ${summary}`}
      >
        {children}
      </svg>
    </figure>
  );
}

export function LatencyPlot({ series, latency }: { series: Series; latency: TargetHealth['latency_ms'] }) {
  const top = Math.max(1, ...series.map(({ latency_ms }) => latency_ms ?? 0));
  const points = series.flatMap(({ latency_ms }, index) =>
    latency_ms === null ? [] : `${(index + 0.5) * STEP} ${HEIGHT - 3 - (latency_ms / top) * (HEIGHT - 8)}`,
  );
  const summary = latency ? `median ${latency.p50} ms, p99 ${latency.p99} ms` : 'not measured';
  return (
    <Plot title="Time to first output" summary={summary} series={series}>
      <polyline class="line" points={points.join(' ')} />
      <path class="points" d={points.map((point) => `M${point}h0`).join('')} />
    </Plot>
  );
}

export function RequestPlot({ series }: { series: Series }) {
  const top = Math.max(1, ...series.flatMap(({ requests, errors }) => [requests, errors]));
  const total = (field: 'requests' | 'errors') => series.reduce((sum, interval) => sum + interval[field], 0);
  const bars = (field: 'requests' | 'errors') =>
    series
      .map((interval, index) => {
        const height = Math.max(2, (interval[field] / top) * HEIGHT);
        return interval[field] > 0 ? `M${index * STEP + 1} ${HEIGHT}v${-height}h${STEP - 2}v${height}z` : '';
      })
      .join('');
  return (
    <Plot
      title="Requests and errors"
      summary={`${total('errors')} of ${total('requests')} failed`}
      series={series}
    >
      <path class="requests" d={bars('requests')} />
      <path class="errors" d={bars('errors')} />
    </Plot>
  );
}
