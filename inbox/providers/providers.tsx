import { useEffect, useState } from 'preact/hooks';
import type { ReviewApi } from '../../client/review/api.ts';
import type { TargetHealth } from '../../src/protocol/target-health.ts';
import { Figures } from '../parts/figures.tsx';
import { Problem, useAttempts } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { Ago, TimeLeft } from '../parts/time.tsx';
import { LatencyPlot, RequestPlot } from './plots.tsx';

const REFRESH_MS = 5000;
const STATES = {
  healthy: ['good', 'healthy'],
  cooling_down: ['bad', 'cooling down'],
  probing: ['warn', 'probing'],
};

export function Providers({ api }: { api: ReviewApi }) {
  const [targets, setTargets] = useState<TargetHealth[]>();
  const { problem, attempt } = useAttempts();

  useEffect(() => {
    const look = () =>
      attempt(api.get<{ data: TargetHealth[] }>('/providers').then(({ data }) => setTargets(data)));
    look();
    const timer = setInterval(() => document.hidden || look(), REFRESH_MS);
    return () => clearInterval(timer);
  }, [api]);

  return (
    <main class="view" tabIndex={-1}>
      <div class="stack">
        <p class="quiet">Each target as this instance sees it. The plots cover the last five minutes.</p>
        <Problem text={problem} />
        {targets?.length === 0 && (
          <p>No target has been used yet. Each appears here with its first request.</p>
        )}
        <div class="targets">
          {targets?.map((target) => (
            <Target key={target.id} target={target} />
          ))}
        </div>
      </div>
    </main>
  );
}

function Target({ target }: { target: TargetHealth }) {
  const {
    id,
    state,
    cooldown,
    last_error,
    requests,
    errors,
    in_flight,
    latency_ms,
    tokens_per_second,
    series,
  } = target;
  const [tone, word] = state === 'healthy' && requests === 0 ? ['', 'unused'] : STATES[state];
  const figures = {
    Requests: requests.toLocaleString(),
    Errors: errors.toLocaleString(),
    'In flight': in_flight,
    'Tokens/s': tokens_per_second?.toLocaleString() ?? '–',
  };
  return (
    <article class="card stack target">
      <header>
        <h2>
          <Text>{id}</Text>
        </h2>
        <span class={`badge ${tone}`}>{word}</span>
      </header>
      <Figures of={figures} />
      <LatencyPlot series={series} latency={latency_ms} />
      <RequestPlot series={series} />
      <p class="facts">
        {last_error ? (
          <span>
            Last error: <Text>{last_error.kind}</Text>, <Ago at={last_error.at} />
          </span>
        ) : (
          <span>No errors</span>
        )}
        {cooldown && state === 'cooling_down' && (
          <span>
            Cooldown: <TimeLeft until={cooldown.until} />
          </span>
        )}
      </p>
    </article>
  );
}
