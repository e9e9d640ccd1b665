import type { JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { AnswerOutput } from '../answer/answer-output.ts';
import { asCount, asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyErrorEvent } from './classify-error.ts';
import { type BlockReader, openBlock, type Queries } from './read-blocks.ts';

const invalid = (problem: string) => new UpstreamFailure('invalid_response', `The provider ${problem}.`);

export function createReader(emit: Emit): AnswerReader {
  const output = new AnswerOutput(emit);
  const queries: Queries = new Map();
  const usage = new Map<string, unknown>();
  let messageId: unknown;
  let open: { index: unknown; block: JsonObject; reader: BlockReader } | undefined;
  let ending: JsonObject = {};

  // Counts are cumulative, and a later event may leave some out.
  function readUsage(counts: unknown) {
    for (const [name, value] of Object.entries(asObject(counts))) if (value !== null) usage.set(name, value);
    if (usage.size === 0) return;
    const cached = asCount(usage.get('cache_read_input_tokens'));
    const cacheWrite = asCount(usage.get('cache_creation_input_tokens'));
    const tier = usage.get('service_tier');
    emit({
      type: 'usage',
      usage: toUsage({
        input: asCount(usage.get('input_tokens')) + cached + cacheWrite,
        output: asCount(usage.get('output_tokens')),
        reasoning: asCount(asObject(usage.get('output_tokens_details')).thinking_tokens),
        cached,
        cacheWrite,
      }),
      serviceTier: tier === 'priority' ? tier : undefined,
    });
  }

  function closeBlock() {
    open?.reader.stop?.();
    open = undefined;
  }

  function startBlock(index: unknown, block: JsonObject) {
    // A relay from another dialect may announce a call anew with each piece of it.
    if (open?.block.type === 'tool_use' && block.type === 'tool_use') {
      const isSameCall = block.id ? block.id === open.block.id : index === open.index;
      if (isSameCall) requireSameName(open.block.name, block.name);
      if (isSameCall && index === open.index && Object.keys(asObject(block.input)).length === 0) return;
    }
    closeBlock();
    open = { index, block, reader: openBlock(block, output, queries) };
  }

  function readEvent(event: JsonObject) {
    switch (event.type) {
      case 'content_block_delta':
        if (!open || open.index !== event.index) throw invalid('sent a delta for a block that is not open');
        return open.reader.delta?.(asObject(event.delta));
      case 'content_block_start':
        return startBlock(event.index, asObject(event.content_block));
      case 'content_block_stop':
        return closeBlock();
      case 'message_start': {
        const message = asObject(event.message);
        messageId ??= message.id;
        if (messageId !== message.id) throw invalid('began a second answer in the middle of the first');
        warnOfDroppedThinking(message, output);
        return readUsage(message.usage);
      }
      case 'message_delta':
        ending = { ...ending, ...asObject(event.delta) };
        return readUsage(event.usage);
      case 'message_stop':
        closeBlock();
        return finish(ending, output);
      case 'error':
        throw classifyErrorEvent(event);
    }
  }

  return {
    event: (data) => readEvent(parseEvent(data)),
    end() {},
    whole(message) {
      if (message.error) throw classifyErrorEvent(message);
      warnOfDroppedThinking(message, output);
      for (const block of asObjects(message.content)) openBlock(block, output, queries).stop?.();
      readUsage(message.usage);
      finish(message, output);
    },
  };
}

function warnOfDroppedThinking({ input_transformations }: JsonObject, output: AnswerOutput): void {
  const dropped = asObjects(input_transformations).find(({ type }) => type === 'thinking_dropped');
  if (dropped) output.warn(`Anthropic left out some of the earlier reasoning: ${asText(dropped.reason)}.`);
}

function finish({ stop_reason, stop_details }: JsonObject, output: AnswerOutput): void {
  const reason = asText(stop_reason);
  if (!reason) throw invalid('ended its answer without a stop reason');
  if (reason === 'refusal') {
    output.refuse(asText(asObject(stop_details).explanation) || 'The model declined to answer.');
  } else if (reason === 'end_turn' || reason === 'tool_use' || reason === 'stop_sequence') {
    output.finish('stop');
  } else {
    if (reason === 'pause_turn')
      output.warn('Anthropic paused a long turn (pause_turn). Send this output back as input to go on.');
    else if (reason !== 'max_tokens') output.warn(`The model stopped early: ${reason}.`);
    output.finish('length');
  }
}
