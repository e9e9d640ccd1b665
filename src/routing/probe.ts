import type { Clock } from '../protocol/clock.ts';
import { UpstreamFailure } from './failure.ts';
import type { ModelRequest, Provider } from './provider.ts';

const NO_SUCH_MODEL = 'sluice-probe';
/** The statuses with which a model of another kind is refused. */
const REFUSALS = [400, 403, 404, 422, 501];

const GREETING: ModelRequest = {
  history: [{ type: 'message', role: 'user', content: [{ type: 'input_text', text: 'Say OK.' }] }],
  tools: [],
  // The least that OpenAI accepts.
  parameters: { max_output_tokens: 16 },
  extra: {},
};

export interface ProbeResult {
  /** `reached`: with no model to try, the provider answered without refusing the key. */
  outcome: 'ok' | 'reached' | 'failed';
  ms: number;
  failure?: UpstreamFailure;
}

interface Patience {
  clock: Clock;
  timeoutMs: number;
}

/** Makes one small call, outside routing and health. Without a model, it asks for one that does not exist. */
export async function probe(
  provider: Provider,
  model: string | undefined,
  patience: Patience,
): Promise<ProbeResult> {
  const greeted = await greet(provider, model, patience);
  // Nothing says which models make embeddings, so one that refuses to talk is asked for a vector.
  const status = greeted.failure?.details.status;
  if (model === undefined || status === undefined || !REFUSALS.includes(status)) return greeted;
  const { clock, timeoutMs } = patience;
  const startedAt = clock.now();
  const embedded = await provider.embedder
    ?.embed(model, { inputs: ['OK'], extra: {} }, AbortSignal.timeout(timeoutMs))
    .catch(() => undefined);
  return embedded?.vectors[0]?.length ? { outcome: 'ok', ms: clock.now() - startedAt } : greeted;
}

function greet(
  provider: Provider,
  model: string | undefined,
  { clock, timeoutMs }: Patience,
): Promise<ProbeResult> {
  return new Promise((resolve) => {
    const startedAt = clock.now();
    const call = provider.call(model ?? NO_SUCH_MODEL, GREETING, { event() {}, flush() {}, end });
    const cancelTimer = clock.after(timeoutMs, () => {
      call.abort();
      end(new UpstreamFailure('timeout', `No whole answer came within ${timeoutMs} ms.`));
    });

    function end(failure?: UpstreamFailure): void {
      cancelTimer();
      resolve({ outcome: outcomeOf(failure, model), ms: clock.now() - startedAt, failure });
    }
  });
}

function outcomeOf(failure: UpstreamFailure | undefined, model: string | undefined): ProbeResult['outcome'] {
  if (!failure) return 'ok';
  const isAboutTheModel = failure.kind === 'model_not_found' || failure.kind === 'invalid_request';
  return model === undefined && isAboutTheModel ? 'reached' : 'failed';
}
