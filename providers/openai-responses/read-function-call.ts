import { canonicalJson, isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import { GrowingText } from './growing-text.ts';
import type { ItemContext, ItemReader } from './item-reader.ts';

/** OpenAI's models sometimes leak the pseudo-tool with which they make parallel calls. */
const PARALLEL_WRAPPER = /^(multi_tool_use\.)?parallel$/;

/** It stands for arguments that are yet to come. A call that gets no others is written with it anyway. */
const PLACEHOLDER = '{}';

export function readFunctionCall(first: JsonObject, { emit, aliases }: ItemContext): ItemReader {
  const original = (name: unknown) => aliases.originalOf(asText(name)) ?? asText(name);
  const isWrapper = PARALLEL_WRAPPER.test(asText(first.name)) && !aliases.originalOf(asText(first.name));
  let isOpen = false;
  let isClosed = false;
  const args = new GrowingText();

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
    if (isClosed && delta.trim()) throw differs();
    if (delta && isOpen && !isClosed) emit({ type: 'arguments', delta });
  }

  /** Some servers open with `{}`, and some end with it or with all of the arguments once more. */
  function isFiller(delta: unknown): boolean {
    return (delta === PLACEHOLDER || delta === args.told) && (args.told === '' || isWhole(args.told));
  }

  function reach(whole: unknown, isCut: boolean): void {
    const text = substanceOf(whole);
    write(args.reach(text));
    if (!isCut && contradicts(text, args.told)) throw differs();
  }

  function unwrap(): boolean {
    const uses = asObjects(asObject(tryParseJson(args.told)).tool_uses).map((use) => ({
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
      if (type === 'response.function_call_arguments.delta') write(isFiller(delta) ? '' : args.add(delta));
      else if (type === 'response.function_call_arguments.done') write(args.reach(substanceOf(whole)));
      else return false;
      return true;
    },
    isPremature: (final) =>
      !(isOpen || final.name) || !(isWhole(substanceOf(final.arguments)) || isWhole(args.told)),
    close(final, isCut) {
      reach(final.arguments, isCut);
      if (!args.told) reach(first.arguments, isCut);
      if (!isOpen && !(isWrapper && unwrap())) {
        open(final);
        if (args.told) emit({ type: 'arguments', delta: args.told });
      }
      isClosed = !isCut;
      if (isClosed) emit({ type: 'end_item' });
    },
    amend(later) {
      if (isClosed && later.call_id === first.call_id) reach(later.arguments, false);
    },
  };
}

const substanceOf = (args: unknown) => (args === PLACEHOLDER ? '' : asText(args));

const isWhole = (args: string) => args !== '' && isJsonObject(tryParseJson(args));

const differs = () =>
  new UpstreamFailure('invalid_response', "A tool call's arguments differ from what was streamed.");

function contradicts(final: string, streamed: string): boolean {
  if (streamed.startsWith(final)) return false;
  return canonicalJson(tryParseJson(final) ?? final) !== canonicalJson(tryParseJson(streamed) ?? streamed);
}
