import type { LogProb } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { asCount, asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyErrorEvent } from './classify-error.ts';
import { Grounding } from './read-grounding.ts';
import { PartReader } from './read-parts.ts';

const FILTERED = /SAFETY|RECITATION|PROHIBITED_CONTENT|BLOCKLIST|SPII|LANGUAGE|MODEL_ARMOR/;

export function createReader(emit: Emit): AnswerReader {
  const output = new AnswerOutput(emit);
  const parts = new PartReader(output);
  const grounding = new Grounding();
  let ending: { reason: string; message: string } | undefined;

  function readChunk(chunk: JsonObject) {
    if (chunk.error) throw classifyErrorEvent(chunk);
    const [candidate] = asObjects(chunk.candidates);
    if (candidate) readCandidate(candidate);
    readUsage(asObject(chunk.usageMetadata), emit);
    const { blockReason, blockReasonMessage } = asObject(chunk.promptFeedback);
    if (blockReason)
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
    const reason = asText(candidate.finishReason);
    if (reason && reason !== 'FINISH_REASON_UNSPECIFIED')
      ending = { reason, message: asText(candidate.finishMessage) };
  }

  function end() {
    if (!ending) return;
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

  return {
    event: (data) => readChunk(parseEvent(data)),
    hasFinishReason: () => ending !== undefined,
    end,
    whole(body) {
      readChunk(body);
      end();
    },
  };
}

function readUsage(counts: JsonObject, emit: Emit): void {
  if (counts.promptTokenCount === undefined && counts.candidatesTokenCount === undefined) return;
  const reasoning = asCount(counts.thoughtsTokenCount);
  const usage = toUsage({
    input: asCount(counts.promptTokenCount) + asCount(counts.toolUsePromptTokenCount),
    output: asCount(counts.candidatesTokenCount) + reasoning,
    cached: asCount(counts.cachedContentTokenCount),
    reasoning,
  });
  emit({ type: 'usage', usage });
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
