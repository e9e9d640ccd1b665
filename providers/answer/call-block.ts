import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { AnswerOutput } from './answer-output.ts';
import type { BlockReader } from './block-sequence.ts';
import { asText } from './lenient-fields.ts';
import { requireSameName } from './renamed-call.ts';

const PLACEHOLDER = /^\s*(\{\s*\}\s*)?$/;

/** A tool call. Its pieces have `name` and `id`, and `input` as an object or as a fragment of JSON. */
export function readCall(output: AnswerOutput): BlockReader {
  let called: string | undefined;
  /** Relays send the arguments whole and then stream them too, so these count only if no fragment comes. */
  let announced = '';
  let streamed = '';
  let isWhole: boolean | undefined = false;
  let isOver = false;

  const hasWholeArguments = () => {
    isWhole ??= streamed.trimEnd().endsWith('}') && isJsonObject(tryParseJson(streamed));
    return isWhole;
  };

  function addsNothing(fragment: string): boolean {
    if (PLACEHOLDER.test(fragment)) return !streamed || (fragment.includes('{') && hasWholeArguments());
    return fragment === streamed && hasWholeArguments();
  }

  function append(fragment: string) {
    if (!fragment || addsNothing(fragment)) return;
    if (isOver && fragment.trim())
      throw new UpstreamFailure('invalid_response', 'The provider sent more arguments for a finished call.');
    if (isOver) return;
    streamed += fragment;
    isWhole = undefined;
    output.arguments(fragment);
  }

  return {
    read({ name, id, input }: JsonObject) {
      if (called === undefined) output.call(asText(name), asText(id));
      called ??= asText(name);
      requireSameName(called, name);
      if (!isJsonObject(input)) append(asText(input));
      else if (Object.keys(input).length > 0) announced = JSON.stringify(input);
    },
    stop() {
      if (!streamed) append(announced);
      isOver = true;
    },
    mayGiveWay: (isClosed) => isOver || (streamed ? hasWholeArguments() : isClosed),
  };
}
