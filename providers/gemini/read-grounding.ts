import type { JsonObject } from '../../src/protocol/json.ts';
import type { AnswerOutput, Source, WebSearch } from '../answer/answer-output.ts';
import { asCount, asList, asObject, asObjects, asText } from '../answer/lenient-fields.ts';

/** Gathers what a candidate says of its sources, which comes after the text that rests on them. */
export class Grounding {
  readonly #queries = new Set<string>();
  readonly #pages = new Map<string, Source>();
  readonly #cited = new Set<string>();
  #sources: Source[] = [];

  addQueries(queries: unknown): void {
    for (const query of asList(queries)) if (asText(query)) this.#queries.add(asText(query));
  }

  read({ groundingMetadata, citationMetadata }: JsonObject, output: AnswerOutput): void {
    const { webSearchQueries, groundingChunks, groundingSupports } = asObject(groundingMetadata);
    this.addQueries(webSearchQueries);
    if (groundingChunks) this.#sources = asObjects(groundingChunks).map(({ web }) => sourceOf(asObject(web)));
    for (const page of this.#sources) if (page.url) this.#pages.set(page.url, page);

    for (const { segment, groundingChunkIndices } of asObjects(groundingSupports))
      for (const index of asList(groundingChunkIndices))
        this.#cite(this.#sources[asCount(index)], asObject(segment), output);
    const { citationSources, citations } = asObject(citationMetadata);
    for (const citation of asObjects(citationSources ?? citations))
      this.#cite(sourceOf(citation), citation, output);
  }

  /** Google bills a query that was repeated only once. */
  get queryCount(): number {
    return this.#queries.size || Math.min(this.#pages.size, 1);
  }

  get search(): WebSearch | undefined {
    if (this.#queries.size + this.#pages.size === 0) return undefined;
    return { queries: [...this.#queries], pages: [...this.#pages.values()], status: 'completed' };
  }

  #cite(source: Source | undefined, segment: JsonObject, output: AnswerOutput): void {
    const span = spanOf(segment, output.messageText);
    const key = JSON.stringify([source?.url, span]);
    if (!source || !span || this.#cited.has(key)) return;
    this.#cited.add(key);
    output.cite(source, ...span);
  }
}

const sourceOf = ({ uri, title }: JsonObject): Source => ({ url: asText(uri), title: asText(title) });

/** Google counts UTF-8 bytes, and within one part; the quoted text settles a doubt. */
function spanOf(segment: JsonObject, text: string): [number, number] | undefined {
  const bytes = Buffer.from(text);
  const indexAt = (offset: unknown) =>
    Math.min(bytes.toString('utf8', 0, asCount(offset)).length, text.length);
  const start = indexAt(segment.startIndex);
  const quote = asText(segment.text);
  if (!quote) return start < indexAt(segment.endIndex) ? [start, indexAt(segment.endIndex)] : undefined;
  const found = text.startsWith(quote, start) ? start : text.indexOf(quote);
  return found < 0 ? undefined : [found, found + quote.length];
}
