import type { JsonObject } from '../../src/protocol/json.ts';
import type { AnswerOutput } from './answer-output.ts';
import type { BlockReader } from './block-sequence.ts';
import { asText } from './lenient-fields.ts';

/**
 * Thinking, in pieces that have `thinking` or `signature`. Later blocks wait only for a signature that is expected:
 * llama-server, which signs nothing, closes its thinking when the whole answer is over.
 */
export function readThinking(
  output: AnswerOutput,
  expectsSignature: boolean,
  tags?: JsonObject,
): BlockReader {
  let thinking = '';
  let signature = '';
  let kept = '';

  return {
    read(piece) {
      const delta = asText(piece.thinking);
      thinking += delta;
      if (piece.signature !== signature) signature += asText(piece.signature);
      if (delta) output.reasoning(delta);
      else output.working();
    },
    stop() {
      // The text is kept with its signature, because a client may edit or drop the summary.
      if (signature !== kept) output.state({ type: 'thinking', ...tags, thinking, signature });
      kept = signature;
    },
    mayGiveWay: (isClosed) => isClosed || !expectsSignature,
  };
}
