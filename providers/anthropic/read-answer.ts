import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { BlockSequence } from '../answer/block-sequence.ts';
import { asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import { withLaterCounts } from '../answer/running-counts.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyErrorEvent } from './classify-error.ts';
import { type Queries, readerOf } from './read-blocks.ts';
import { toUsageEvent } from './read-usage.ts';

const invalid = (problem: string) => new UpstreamFailure('invalid_response', `The provider ${problem}.`);

export function createReader(emit: Emit): AnswerReader {
  const output = new AnswerOutput(emit);
  const blocks = new BlockSequence(output);
  const queries: Queries = new Map();
  const starts = new Map<unknown, JsonObject>();
  let lastStart: JsonObject = {};
  let counts: JsonObject = {};
  let messageId: unknown;
  let ending: JsonObject = {};

  function readUsage(later: unknown) {
    counts = withLaterCounts(counts, later);
    if (Object.keys(counts).length > 0) emit(toUsageEvent(counts));
  }

  function startBlock(index: unknown, block: JsonObject) {
    if (block.id && block.id === lastStart.id) requireSameName(lastStart.name, block.name);
    if (!repeatsCall(starts.get(index), block)) {
      starts.set(index, block);
      blocks.open(index, readerOf(block, output, queries));
    }
    lastStart = block;
    blocks.push(index, block);
  }

  // Relays from other dialects leave out the start of text and of thinking, or change between them in one block.
  function readDelta(index: unknown, delta: JsonObject) {
    const started = starts.get(index)?.type;
    const kind = delta.text ? 'text' : delta.thinking || delta.signature ? 'thinking' : undefined;
    if (kind && kind !== started) startBlock(index, { type: kind });
    else if (!started || (delta.partial_json && (started === 'text' || started === 'thinking')))
      throw invalid('sent a delta for a block that it has not begun');
    blocks.push(index, 'partial_json' in delta ? { input: delta.partial_json } : delta);
  }

  function end() {
    blocks.end();
    finish(ending, output);
  }

  function readEvent(event: JsonObject) {
    switch (event.type) {
      case 'content_block_delta':
        return readDelta(event.index, asObject(event.delta));
      case 'content_block_start':
        return startBlock(event.index, asObject(event.content_block));
      case 'content_block_stop':
        // Only its id tells a call that is announced again from the next one.
        if (starts.get(event.index)?.type === 'tool_use' && !starts.get(event.index)?.id)
          starts.delete(event.index);
        return blocks.close(event.index);
      case 'message_start': {
        const message = asObject(event.message);
        messageId ??= message.id;
        if (messageId !== message.id) throw invalid('began a second answer in the middle of the first');
        warnOfDroppedThinking(message, output);
        return readUsage(message.usage);
      }
      case 'message_delta':
        if (asObject(event.delta).stop_reason) ending = asObject(event.delta);
        return readUsage(event.usage);
      case 'message_stop':
        return end();
      case 'error':
        throw classifyErrorEvent(event);
    }
  }

  return {
    event: (data) => readEvent(parseEvent(data)),
    // The stop reason comes with the last usage, so an answer that has it is whole.
    end: () => (ending.stop_reason ? end() : undefined),
    whole(message) {
      if (message.error) throw classifyErrorEvent(message);
      warnOfDroppedThinking(message, output);
      for (const [index, block] of asObjects(message.content).entries()) startBlock(index, block);
      blocks.end();
      readUsage(message.usage);
      finish(message, output);
    },
  };
}

/** A relay from another dialect may announce a call anew with each piece of it. */
function repeatsCall(first: JsonObject | undefined, block: JsonObject): boolean {
  if (first?.type !== 'tool_use' || block.type !== 'tool_use') return false;
  return block.id ? block.id === first.id : Object.keys(asObject(block.input)).length === 0;
}

function warnOfDroppedThinking({ input_transformations }: JsonObject, output: AnswerOutput): void {
  const dropped = asObjects(input_transformations).find(({ type }) => type === 'thinking_dropped');
  if (dropped) output.warn(`Anthropic left out some of the earlier reasoning: ${asText(dropped.reason)}.`);
}

function finish({ stop_reason, stop_details, stop_sequence }: JsonObject, output: AnswerOutput): void {
  const reason = asText(stop_reason);
  if (!reason) throw invalid('ended its answer without a stop reason');
  if (reason === 'refusal') {
    output.refuse(asText(asObject(stop_details).explanation) || 'The model declined to answer.');
  } else if (reason === 'end_turn' || reason === 'tool_use' || reason === 'stop_sequence') {
    output.finish('stop', asText(stop_sequence) || undefined);
  } else {
    if (reason === 'pause_turn')
      output.warn('Anthropic paused a long turn (pause_turn). Send this output back as input to go on.');
    else if (reason !== 'max_tokens') output.warn(`The model stopped early: ${reason}.`);
    output.finish('length');
  }
}
