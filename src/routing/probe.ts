import type { Clock } from '../protocol/clock.ts';
import { UpstreamFailure } from './failure.ts';
import type { ModelRequest, Provider } from './provider.ts';

const NO_SUCH_MODEL = 'sluice-probe';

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

/** Makes one small call, outside routing and health. Without a model, it asks for one that does not exist. */
export function probe(
  provider: Provider,
  model: string | undefined,
  { clock, timeoutMs }: { clock: Clock; timeoutMs: number },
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
