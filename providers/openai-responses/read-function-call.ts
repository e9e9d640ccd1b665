import { canonicalJson, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import { type ItemContext, type ItemReader, restOf } from './item-reader.ts';

/** OpenAI's models sometimes leak the pseudo-tool with which they make parallel calls. */
const PARALLEL_WRAPPER = /^(multi_tool_use\.)?parallel$/;

export function readFunctionCall(first: JsonObject, { emit, aliases }: ItemContext): ItemReader {
  const original = (name: unknown) => aliases.originalOf(asText(name)) ?? asText(name);
  const isWrapper = PARALLEL_WRAPPER.test(asText(first.name)) && !aliases.originalOf(asText(first.name));
  let isOpen = false;
  let streamed = '';

  function open({ type: _type, id: _id, status: _status, arguments: _arguments, ...call }: JsonObject): void {
    // `toolset` is the gateway's own mark, which no provider may set.
    const { name, namespace, call_id, toolset: _toolset, ...extra } = call;
    if (!asText(name))
      throw new UpstreamFailure('invalid_response', 'The provider sent a tool call without a name.');
    isOpen = true;
    const callId = asText(call_id) || undefined;
    emit({ type: 'call', name: original(name), namespace: original(namespace) || undefined, callId, extra });
  }

  function write(delta: string): void {
    streamed += delta;
    if (delta && isOpen) emit({ type: 'arguments', delta });
  }

  function unwrap(): boolean {
    const uses = asObjects(asObject(tryParseJson(streamed)).tool_uses).map((use) => ({
      name: aliases.originalOf(asText(use.recipient_name).replace(/^functions\./, '')) ?? '',
      delta: JSON.stringify(asObject(use.parameters)),
    }));
    if (uses.length === 0 || uses.some(({ name }) => !name)) return false;
    for (const { name, delta } of uses) {
      emit({ type: 'call', name });
      emit({ type: 'arguments', delta });
    }
    return true;
  }

  if (first.name && !isWrapper) open(first);
  return {
    event({ type, delta, name, arguments: whole }) {
      requireSameName(first.name, name);
      if (type === 'response.function_call_arguments.delta') write(asText(delta));
      else if (type === 'response.function_call_arguments.done') write(restOf(whole, streamed));
      else return false;
      return true;
    },
    close(final, isCut) {
      write(restOf(final.arguments, streamed));
      if (!isCut && contradicts(asText(final.arguments), streamed))
        throw new UpstreamFailure(
          'invalid_response',
          "A tool call's arguments differ from what was streamed.",
        );
      if (!isOpen && !(isWrapper && unwrap())) {
        open(final);
        if (streamed) emit({ type: 'arguments', delta: streamed });
      }
      if (!isCut) emit({ type: 'end_item' });
    },
  };
}

function contradicts(final: string, streamed: string): boolean {
  if (!final || final === streamed) return false;
  return canonicalJson(tryParseJson(final) ?? final) !== canonicalJson(tryParseJson(streamed) ?? streamed);
}
