import type { ContentPart } from '../../src/protocol/content.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { Emit } from '../dialect.ts';
import type { Turn } from '../history/conversation.ts';

/** Tokenizers first cut text into such pieces, and never join two of them. */
const PIECE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]{1,4}|[^\s\p{L}\p{N}]?[\p{L}\p{M}]{1,16}|\p{N}{1,3}|[^\s\p{L}\p{N}]+/gu;
/** For the odd token that does span two pieces. */
const SAFE_SHARE = 0.9;
const SMALLEST_WINDOW = 2048;

interface Prompt {
  system: string | undefined;
  turns: Turn[];
  functions: { description?: string }[];
}

/**
 * For a server that cuts a long prompt down to its window and does not say so. Throws if the prompt surely exceeds a
 * known window. Otherwise gives a wrapper for `emit`, which warns when the usage shows that the model read only part.
 */
export function guardAgainstCut(prompt: Prompt, window: number | undefined): (emit: Emit) => Emit {
  const fewest = fewestTokens(prompt);
  if (window !== undefined && fewest > window)
    throw new UpstreamFailure(
      'context_length_exceeded',
      `The prompt has at least ${fewest} tokens, and the server would cut it to its context window of ${window}.`,
    );

  return (emit) => {
    let read = 0;
    return (event) => {
      if (event.type === 'usage') read = event.usage.input_tokens;
      else if (event.type === 'finish' && read > 0 && (read < fewest || fillsWindow(read, window))) {
        const message = `The server seems to have cut the prompt to fit its context window: the model read only ${read} tokens.`;
        emit({ type: 'warning', message });
      }
      emit(event);
    };
  };
}

/** One long message is cut to exactly the window, which by default is a power of two. */
function fillsWindow(read: number, window: number | undefined): boolean {
  return read === window || (read >= SMALLEST_WINDOW && Number.isInteger(Math.log2(read)));
}

/** Counts only what every chat template shows: some leave out reasoning, calls or parts of a schema. */
function fewestTokens({ system = '', turns, functions }: Prompt): number {
  const descriptions = functions.map(({ description = '' }) => description);
  let pieces = 0;
  for (const text of [system, ...descriptions, ...turns.flatMap(textsOf)]) while (PIECE.test(text)) pieces++;
  return Math.floor(pieces * SAFE_SHARE);
}

function textsOf(turn: Turn): string[] {
  if (turn.role === 'system') return [turn.text];
  if (turn.role === 'assistant') return turn.parts.flatMap((part) => (part.type === 'text' ? part.text : []));
  const parts: ContentPart[] = [...turn.results.flatMap(({ content }) => content), ...turn.content];
  return parts.flatMap((part) => (part.type === 'input_text' ? part.text : []));
}
