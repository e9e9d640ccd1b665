import type { Caller } from '../access/keyring.ts';
import { toBase64Vector } from '../protocol/base64-vector.ts';
import type { CreateEmbeddings, EmbeddingList } from '../protocol/embeddings.ts';
import { GatewayError } from '../protocol/errors.ts';
import { mintId } from '../protocol/ids.ts';
import { costAt, type EmbeddingJob, type EmbeddingResult } from '../routing/embeddings/run-embedding.ts';
import { estimateInputs } from '../routing/estimate.ts';
import type { Client } from '../run/client.ts';
import { accountOf, RunQuota, UNKNOWN_PRICE } from '../run/limits/run-quota.ts';
import type { Needs } from '../run/services.ts';
import { traceAttempt } from '../telemetry/traces/gen-ai.ts';

type Embedding = Needs<
  'clock' | 'config' | 'jobs' | 'log' | 'metrics' | 'router' | 'runs' | 'store' | 'tracing' | 'usage'
>;

/** The widest vectors of the common models, and what one number weighs against the memory limit. */
const USUAL_DIMENSIONS = 3072;
const BYTES_PER_DIMENSION = 4;

/** Embeds a request's inputs within its key's limits. Nothing is stored. */
export async function createEmbeddings(
  services: Embedding,
  caller: Caller,
  { routing, request, encoding }: CreateEmbeddings,
  client: Client,
): Promise<EmbeddingList> {
  const { clock, runs } = services;
  // A short list of words makes a large answer. It is weighed before it is paid for.
  const numbers = request.inputs.length * (request.dimensions ?? USUAL_DIMENSIONS);
  client.claim?.weighLoaded(numbers * BYTES_PER_DIMENSION);

  const stop = new AbortController();
  const id = mintId('emb', clock.now());
  const job = { routing, request, allowedModels: caller.allowed_models, signal: stop.signal };
  const cancel = () => stop.abort(new GatewayError('response_cancelled', 'The client has gone.'));
  // As a run, it gets the same time to finish when the instance shuts down.
  const active = { id, services, cancel, interrupt: (error: GatewayError) => stop.abort(error) };
  client.onGone(cancel);
  const account = accountOf(services, caller);
  const quota = account && new RunQuota(services, account, id);
  runs.add(active);
  const { outcome, attempts, tokens, costUsd, warnings } = await (quota
    ? quota.admit(client, false, () => embedMetered(services, caller, job, quota))
    : embed(services, caller, job)
  ).finally(() => runs.remove(active));

  if ('error' in outcome) throw outcome.error;
  return {
    object: 'list',
    data: outcome.vectors.map((vector, index) => ({
      object: 'embedding',
      index,
      embedding: encoding === 'base64' ? toBase64Vector(vector) : vector,
    })),
    model: outcome.model,
    usage: { prompt_tokens: tokens, total_tokens: tokens },
    gateway: { attempts, cost_usd: costUsd, warnings },
  };
}

/** An estimate is reserved before, and what was used is booked after, also for a request that fails. */
async function embedMetered(services: Embedding, caller: Caller, job: EmbeddingJob, quota: RunQuota) {
  const tokens = estimateInputs(job.request.inputs);
  const first = services.router.explain(job.routing, job.allowedModels).models[0]?.candidates[0];
  const book = await quota.reserve({ tokens, usd: (first && costAt(first, { tokens })) ?? 0 });
  let result: EmbeddingResult | undefined;
  try {
    result = await embed(services, caller, job);
    if (result.costUsd === null && quota.account.metered.some(({ unit }) => unit === 'usd'))
      result.warnings.push(UNKNOWN_PRICE);
    return result;
  } finally {
    const usd = result?.facts.reduce((sum, { costUsd = 0 }) => sum + costUsd, 0) ?? 0;
    await book({ tokens: result?.tokens ?? 0, usd });
  }
}

async function embed({ router, metrics, tracing, usage }: Embedding, caller: Caller, job: EmbeddingJob) {
  const result = await router.embed(job);
  const spender = { caller, user: job.request.user || undefined };
  const last = result.attempts.at(-1);
  metrics.countAttempts(caller, result.facts);
  usage.countAttempts(spender, result.facts);
  if (last) usage.countRequest(spender, last);
  if (tracing)
    for (const attempt of result.facts)
      traceAttempt(tracing, tracing.request()?.traceContext, attempt, {}, 'embeddings');
  return result;
}
