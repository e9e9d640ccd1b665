import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { asCount, asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyStreamError } from '../errors/classify.ts';
import { classifyException } from './classify-error.ts';
import { type BlockReader, openBlock } from './read-block.ts';

export function createReader(emit: Emit, family: string): AnswerReader {
  const output = new AnswerOutput(emit);
  let open: { index: unknown; reader: BlockReader } | undefined;
  let stopReason = '';
  let hasUsage = false;

  function closeBlock() {
    open?.reader.stop();
    open = undefined;
  }

  // Only a call has a start event; any other block begins with its first delta.
  function readPiece(index: unknown, piece: unknown) {
    if (open?.index !== index) closeBlock();
    open ??= { index, reader: openBlock(output, family) };
    open.reader.read(asObject(piece));
  }

  function readUsage({ usage, serviceTier }: JsonObject) {
    if (!isJsonObject(usage)) return;
    hasUsage = true;
    const cached = asCount(usage.cacheReadInputTokens);
    const cacheWrite = asCount(usage.cacheWriteInputTokens);
    const input = asCount(usage.inputTokens) + cached + cacheWrite;
    emit({
      type: 'usage',
      usage: toUsage({ input, output: asCount(usage.outputTokens), cached, cacheWrite }),
      serviceTier: asText(asObject(serviceTier).type) || undefined,
    });
  }

  function end() {
    closeBlock();
    if (stopReason) finish(stopReason, output);
  }

  return {
    event(data, name = '') {
      const event = parseEvent(data);
      if (name === 'contentBlockDelta') return readPiece(event.contentBlockIndex, event.delta);
      if (name === 'contentBlockStart') return readPiece(event.contentBlockIndex, event.start);
      if (name === 'contentBlockStop') return closeBlock();
      if (name.endsWith('Exception')) throw classifyException(name, event);
      if (name === 'messageStop') stopReason = asText(event.stopReason);
      if (name === 'metadata') readUsage(event);
      if (stopReason && hasUsage) end();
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

function finish(reason: string, output: AnswerOutput): void {
  if (reason.startsWith('malformed_'))
    throw new UpstreamFailure('bad_generation', `The model's output could not be read: ${reason}.`);
  if (reason === 'end_turn' || reason === 'tool_use' || reason === 'stop_sequence') output.finish('stop');
  else if (reason === 'guardrail_intervened' || reason === 'content_filtered')
    output.finish('content_filter');
  else if (reason === 'refusal') output.refuse('The model declined to answer.');
  else {
    if (reason !== 'max_tokens') output.warn(`The model stopped early: ${reason}.`);
    output.finish('length');
  }
}
