import type { LogProb } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { asCount, asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import { withLaterCounts } from '../answer/running-counts.ts';
import type { AnswerReader, Emit, Translation } from '../dialect.ts';
import { classifyErrorEvent } from './classify-error.ts';
import type { GeminiCapabilities } from './models.ts';
import { Grounding } from './read-grounding.ts';
import { PartReader } from './read-parts.ts';
import { toUsageEvent } from './read-usage.ts';

const FILTERED = /SAFETY|RECITATION|PROHIBITED_CONTENT|BLOCKLIST|SPII|LANGUAGE|MODEL_ARMOR/;
/** Twice what a million tokens take, so that only a server that never ends meets it. */
const MOST_REQUESTS = 64;

/** Reads one answer, over all the requests that it takes: each but the last ends with CONTINUATION and a token. */
export function createReading(
  model: GeminiCapabilities,
  restoreCalls: (emit: Emit) => Emit,
): Pick<Translation, 'read' | 'followUp'> {
  let emitNow: Emit | undefined;
  const emit = restoreCalls((event) => emitNow?.(event));
  const output = new AnswerOutput(emit);
  const parts = new PartReader(output);
  const grounding = new Grounding();
  const earlier: { counts: JsonObject; token: string }[] = [];
  let counts: JsonObject = {};
  let token = '';
  let tierHeader: unknown;
  let ending: { reason: string; message: string } | undefined;

  const goesOn = () =>
    ending?.reason === 'CONTINUATION' &&
    token !== '' &&
    earlier.length + 1 < MOST_REQUESTS &&
    !earlier.some((request) => request.token === token);

  function readChunk(chunk: JsonObject) {
    if (chunk.error) throw classifyErrorEvent(chunk);
    const [candidate] = asObjects(chunk.candidates);
    if (candidate) readCandidate(candidate);
    readUsage(chunk.usageMetadata);
    const { blockReason, blockReasonMessage } = asObject(chunk.promptFeedback);
    if (blockReason && !asText(blockReason).endsWith('_UNSPECIFIED'))
      output.refuse(asText(blockReasonMessage) || `The provider blocked the prompt: ${asText(blockReason)}.`);
  }

  function readCandidate(candidate: JsonObject) {
    let logprobs = toLogprobs(candidate.logprobsResult);
    for (const part of asObjects(asObject(candidate.content).parts)) {
      if (part.toolCall) grounding.addQueries(asObject(asObject(part.toolCall).args).queries);
      parts.read(part, logprobs);
      if (part.text && !part.thought) logprobs = undefined;
    }
    if (candidate.groundingMetadata || candidate.citationMetadata) grounding.read(candidate, output);
    if (candidate.continuationToken) {
      token = asText(candidate.continuationToken);
      output.working();
    }
    const reason = asText(candidate.finishReason);
    if (reason && reason !== 'FINISH_REASON_UNSPECIFIED')
      ending = { reason, message: asText(candidate.finishMessage) };
  }

  function readUsage(later: unknown) {
    if (asCount(asObject(later).thoughtsTokenCount) > asCount(counts.thoughtsTokenCount)) output.working();
    counts = withLaterCounts(counts, later);
    if (counts.promptTokenCount === undefined && counts.candidatesTokenCount === undefined) return;
    const searches = model.one_search_fee ? Math.min(grounding.queryCount, 1) : grounding.queryCount;
    emit(toUsageEvent([...earlier.map((request) => request.counts), counts], searches, tierHeader));
  }

  function end() {
    if (!ending || goesOn()) return;
    const { reason, message } = ending;
    if (reason === 'STOP') {
      parts.endCall();
      parts.releaseSignatures();
      if (grounding.search) output.search(grounding.search);
      return output.finish('stop');
    }
    const filtered = FILTERED.test(reason);
    const why = `The model stopped early: ${reason}. ${message}`.trim();
    if (!filtered && reason !== 'MAX_TOKENS' && reason !== 'CONTINUATION')
      throw new UpstreamFailure('bad_generation', why, { code: reason });
    // No further item is made, since it would close the one that was cut short as if it were whole.
    if (reason !== 'MAX_TOKENS') output.warn(why);
    output.finish(filtered ? 'content_filter' : 'length');
  }

  const reader: AnswerReader = {
    event: (data) => readChunk(parseEvent(data)),
    hasFinishReason: () => ending !== undefined,
    end,
    whole: readChunk,
  };

  return {
    read(to, headers) {
      emitNow = to;
      tierHeader = headers['x-gemini-service-tier'];
      return reader;
    },
    followUp(sent) {
      if (!goesOn()) return undefined;
      const body = { ...sent.body, continuationToken: token };
      earlier.push({ counts, token });
      [counts, token, ending] = [{}, '', undefined];
      return { ...sent, body, warnings: [] };
    },
  };
}

function toLogprobs(result: unknown): LogProb[] | undefined {
  if (!result) return undefined;
  const { chosenCandidates, topCandidates } = asObject(result);
  const alternatives = asObjects(topCandidates);
  return asObjects(chosenCandidates).map((chosen, position) => ({
    ...toLogprob(chosen),
    top_logprobs: asObjects(alternatives[position]?.candidates).map(toLogprob),
  }));
}

function toLogprob({ token, logProbability }: JsonObject) {
  const logprob = typeof logProbability === 'number' ? logProbability : 0;
  return { token: asText(token), logprob, bytes: [...Buffer.from(asText(token))] };
}
