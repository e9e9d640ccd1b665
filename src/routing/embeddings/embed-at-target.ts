import type { EmbeddingRequest } from '../../protocol/embeddings.ts';
import { estimateInputs } from '../estimate.ts';
import { UpstreamFailure } from '../failure.ts';
import type { Embedded } from '../provider.ts';
import type { Target } from '../targets/target.ts';

const CALLS_AT_ONCE = 8;

/** One request's work. It outlasts an attempt, so that the next one is asked only for what is missing. */
export interface EmbeddingWork {
  request: EmbeddingRequest;
  signal: AbortSignal;
  /** By the input's place. */
  vectors: Map<number, number[]>;
  warnings: Set<string>;
}

/** What one call is billed for. */
export interface Billed {
  tokens: number;
  costUsd?: number;
}

/** Fills in the missing vectors, in as many calls as the target's limits take. Rejects with the first failure. */
export async function embedAtTarget(
  { id, model, provider }: Target,
  { request, signal, vectors, warnings }: EmbeddingWork,
  onBilled: (billed: Billed) => void,
): Promise<void> {
  const { embedder } = provider;
  if (!embedder) throw new UpstreamFailure('unsupported', 'This provider has no embeddings.');
  const waiting = [...request.inputs.entries()].filter(([place]) => !vectors.has(place));
  const failures: unknown[] = [];
  let batchSize = embedder.batchSize(model);

  const sendBatch = async () => {
    const batch = waiting.splice(0, batchSize);
    const inputs = batch.map(([, input]) => input);
    try {
      const answer = await embedder.embed(model, { ...request, inputs }, signal);
      onBilled({ tokens: answer.tokens || estimateInputs(inputs), costUsd: answer.costUsd });
      const [earlier] = vectors.values();
      checkVectors(answer, inputs.length, request.dimensions, earlier?.length);
      for (const [at, [place]] of batch.entries()) vectors.set(place, answer.vectors[at] ?? []);
      for (const warning of answer.warnings ?? []) warnings.add(warning);
      if (!answer.tokens) warnings.add(`Usage and cost are estimates: ${id} did not count the tokens.`);
    } catch (error) {
      if (error instanceof UpstreamFailure && error.details.isBatchTooLarge && batch.length > 1) {
        batchSize = Math.min(batchSize, Math.ceil(batch.length / 2));
        waiting.unshift(...batch);
        return;
      }
      // The provider bills a call that nobody waits for.
      if (signal.aborted) onBilled({ tokens: estimateInputs(inputs) });
      failures.push(error);
    }
  };

  async function sendWhatWaits(): Promise<void> {
    while (waiting.length > 0 && failures.length === 0 && !signal.aborted) await sendBatch();
  }

  // The first goes alone, so that a mistake or a breaker's probe costs one call.
  await sendBatch();
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, sendWhatWaits));
  if (failures.length > 0) throw failures[0];
  signal.throwIfAborted();
}

function checkVectors({ vectors }: Embedded, count: number, asked?: number, earlier?: number): void {
  const flawed = (flaw: string) => new UpstreamFailure('invalid_response', `The provider gave ${flaw}.`);
  if (vectors.length !== count) throw flawed(`${vectors.length} vectors for ${count} inputs`);
  if (vectors.some(({ length }) => length === 0)) throw flawed('no readable vector for one of the inputs');
  const wanted = asked ?? earlier ?? vectors[0]?.length;
  const odd = vectors.find(({ length }) => length !== wanted);
  if (!odd) return;
  if (asked === undefined) throw flawed(`vectors of ${wanted} and of ${odd.length} dimensions`);
  const message = `It gave vectors of ${odd.length} dimensions, where ${asked} were asked for.`;
  throw new UpstreamFailure('unsupported', message, { param: 'dimensions' });
}
