import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { BlockSequence } from '../answer/block-sequence.ts';
import { asCount, asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import { withLaterCounts } from '../answer/running-counts.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyStreamError } from '../errors/classify.ts';
import { classifyException } from './classify-error.ts';
import { kindOf, readerOf } from './read-block.ts';

export function createReader(emit: Emit, family: string, stopSequence?: string): AnswerReader {
  const output = new AnswerOutput(emit);
  const blocks = new BlockSequence(output);
  const begun = new Map<unknown, { kind: string; callId: unknown }>();
  let counts: JsonObject = {};
  let stopReason = '';

  // Only a call has a start event; any other block begins with its first delta.
  function readPiece(index: unknown, piece: JsonObject) {
    const kind = kindOf(piece);
    if (!kind) return;
    const callId = asObject(piece.toolUse).toolUseId;
    const before = begun.get(index);
    if (before?.kind !== kind || (callId && callId !== before.callId)) {
      begun.set(index, { kind, callId });
      blocks.open(index, readerOf(kind, output, family));
    }
    blocks.push(index, piece);
  }

  function readUsage({ usage, serviceTier }: JsonObject) {
    if (!isJsonObject(usage)) return;
    counts = withLaterCounts(counts, usage);
    const cached = asCount(counts.cacheReadInputTokens);
    const cacheWrite = asCount(counts.cacheWriteInputTokens);
    const input = asCount(counts.inputTokens) + cached + cacheWrite;
    const forAnHour = asObjects(counts.cacheDetails).find(({ ttl }) => ttl === '1h');
    emit({
      type: 'usage',
      usage: toUsage({ input, output: asCount(counts.outputTokens), cached, cacheWrite }),
      serviceTier: asText(asObject(serviceTier).type) || undefined,
      billing: { hourCacheWriteTokens: asCount(forAnHour?.inputTokens) },
    });
  }

  function end() {
    blocks.end();
    if (stopReason) finish(stopReason, output, stopSequence);
  }

  return {
    event(data, name = '') {
      const event = parseEvent(data);
      if (name === 'contentBlockDelta') return readPiece(event.contentBlockIndex, asObject(event.delta));
      if (name === 'contentBlockStart') return readPiece(event.contentBlockIndex, asObject(event.start));
      if (name === 'contentBlockStop') return blocks.close(event.contentBlockIndex);
      if (name.endsWith('Exception')) throw classifyException(name, event);
      if (name === 'messageStop') stopReason ||= asText(event.stopReason);
      if (name !== 'metadata') return;
      readUsage(event);
      // Counts from before the stop, and zeros, are not the last word.
      if (stopReason && asCount(asObject(event.usage).outputTokens) > 0) end();
    },
    hasFinishReason: () => stopReason !== '',
    end() {
      if (stopReason) end();
    },
    whole(body) {
      if (!body.output && (body.message ?? body.error)) throw classifyStreamError(body);
      for (const [index, block] of asObjects(asObject(asObject(body.output).message).content).entries())
        readPiece(index, block);
      readUsage(body);
      stopReason = asText(body.stopReason);
      end();
    },
  };
}

function finish(reason: string, output: AnswerOutput, stopSequence: string | undefined): void {
  if (reason.startsWith('malformed_'))
    throw new UpstreamFailure('bad_generation', `The model's output could not be read: ${reason}.`);
  if (reason === 'end_turn' || reason === 'tool_use') output.finish('stop');
  else if (reason === 'stop_sequence') output.finish('stop', stopSequence);
  else if (reason === 'guardrail_intervened' || reason === 'content_filtered')
    output.finish('content_filter');
  else if (reason === 'refusal') output.refuse('The model declined to answer.');
  else {
    if (reason !== 'max_tokens') output.warn(`The model stopped early: ${reason}.`);
    output.finish('length');
  }
}
