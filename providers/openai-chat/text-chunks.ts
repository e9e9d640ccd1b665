import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';

const CONTENT = /"content": ?"/g;
const IS_LITERAL = /^[ !#-[\]-\uffff]*$/;
/** Some servers vary another field in every chunk, and looking for a pattern then only costs. */
const MOST_LESSONS = 3;

/** Most chunks of an answer differ from the last in their text alone, so only that needs parsing. */
export class TextChunks {
  #before: string | undefined;
  #after = '';
  #lessons = 0;

  /** The text of a chunk that is otherwise the same, letter for letter, as the one that was learnt. */
  textOf(data: string): string | undefined {
    if (this.#before === undefined) return undefined;
    const start = this.#before.length;
    const end = data.length - this.#after.length;
    // Comparing slices is over twice as fast as `startsWith`.
    if (end < start || data.slice(0, start) !== this.#before || data.slice(end) !== this.#after)
      return undefined;
    const written = data.slice(start, end);
    return IS_LITERAL.test(written) ? written : (tryParseJson(`"${written}"`) as string | undefined);
  }

  /** `chunk` is `data`, parsed. */
  learn(data: string, chunk: JsonObject): void {
    const text = this.#lessons < MOST_LESSONS && onlyTextOf(chunk);
    if (!text) return;
    this.#lessons++;
    const [key, another] = data.matchAll(CONTENT);
    if (!key || another) return;
    const start = key.index + key[0].length;
    const written = JSON.stringify(text).slice(1, -1);
    if (!data.startsWith(`${written}"`, start)) return;
    this.#before = data.slice(0, start);
    this.#after = data.slice(start + written.length);
  }
}

/** Nothing if the chunk tells anything else. */
function onlyTextOf({ choices, usage, x_groq, citations }: JsonObject): string | undefined {
  const choice: unknown = Array.isArray(choices) && choices[0];
  if (usage || x_groq || citations || !isJsonObject(choice)) return undefined;
  const { delta, finish_reason, logprobs } = choice;
  if (finish_reason || logprobs || choice.usage || choice.message || !isJsonObject(delta)) return undefined;
  for (const key in delta) if (delta[key] && key !== 'content' && key !== 'role') return undefined;
  return typeof delta.content === 'string' ? delta.content : undefined;
}
